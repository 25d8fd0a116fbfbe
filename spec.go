package dcpinn

import (
	"errors"
	"slices"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/grids"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/language/tables"
)

// Spec states a problem in Go. Each field is the problem file's table of the same name, and each string is an
// expression as that file would hold it. A problem needs a domain, a field, and a term, an objective or data.
type Spec struct {
	Domain      []Coordinate
	Parameters  []Coordinate      // coordinates that are neither space nor time, so that one model serves all their values
	Body        map[string]Shape  // the domain keeps only their union
	HoleShapes  map[string]Shape  // holes of any kind
	Holes       map[string]string // regions cut out of the domain, as "x^2 + y^2 < 1"
	Constants   map[string]float64
	Curves      map[string]Curve
	Unknowns    map[string]Unknown
	Functions   map[string]Function // laws that are learnt
	Fields      map[string]Field
	Define      map[string]string // named expressions, as "-k*u_x"
	Equations   map[string]string // as "u_t = k*u_xx"
	Conditions  map[string]string // as "u = 0 at x = 0"
	Constraints map[string]string // as "u_xx <= 0"
	Minimize    map[string]string // numbers whose sum is to be made least, as "integral(u_x^2/2 - u)"
	Data        map[string]Data
	Experiments *Experiments      // nil for none
	Exact       map[string]string // a known solution, for [Result.Errors] only
}

// Coordinate is an axis of the domain. One named "t" is time.
type Coordinate struct {
	Name     string
	Min, Max float64
	Periodic bool
	Size     int // makes it a vector of so many parts, such as x1, x2...; 0 for a plain coordinate
	// Epoch, unless it is zero, makes it count days from that moment. Min is then 0, and files may give dates.
	Epoch time.Time
}

// Shape is a region, given in just one of three ways.
type Shape struct {
	Inside  string       // inequalities, as "x^2 + y^2 < 1"
	Polygon [][2]float64 // corners, in the first two coordinates of space
	File    string       // a closed STL surface in the first three, found from the working folder
}

// Curve is a function of one argument through the points (X, Y), whose X rises. Or it is a table on a grid of one to
// three arguments, in Columns or in File, with a column for each name in Of and one under the curve's own name.
type Curve struct {
	X, Y    []float64
	Smooth  bool // join them with a continuous slope, not by straight lines
	Nearest bool // take the value of the nearest point
	Of      []string
	Columns Columns
	File    string // found from the working folder
}

// Unknown is a number to learn.
type Unknown struct {
	Start    float64  // if it is 0 and there is a Prior, its mean
	Min, Max *float64 // bounds that always hold, as new(0.0); nil for none
	Prior    *Prior   // nil for none
	Each     bool     // every experiment has its own
}

// Prior is what is known of an unknown beforehand, as a Gaussian.
type Prior struct{ Mean, Deviation float64 }

// Field is a function to learn.
type Field struct {
	Of       []string // the coordinates that it depends on; empty for all
	Min, Max string   // bounds that hold by construction, as "0" or "1 + x"; empty for none
	Complex  bool
	Start    string // a first guess, as "2*x", which picks one of several solutions; empty for none
	// These list the coordinates in which it has each shape by construction. Convex and Concave are joint in theirs.
	Increasing, Decreasing, Convex, Concave []string
}

// Function is a law to learn, of arguments that need not be coordinates. Its other keys are as for a [Field].
type Function struct {
	Of                                      []Coordinate // the name and the range of each argument
	Min, Max, Start                         string
	Increasing, Decreasing, Convex, Concave []string
}

// Experiments are runs of the same equations, each with fields of its own, that share the unknowns and the laws. As the data says
// which there are, most mistakes in such a problem come to light only when it is trained.
type Experiments struct {
	By        string   // the column of the data that tells them apart
	Constants []string // of which each has its own value, in the column of that name
}

// Data is a table of observations, in Columns or in File. With neither, [Options] must give it.
type Data struct {
	Fit []string // the fields, definitions or derivatives that were observed
	// Columns has one for each name in Fit, and for each coordinate that they depend on. A row with a NaN is left out.
	Columns Columns
	File    string // found from the working folder
	Weight  string // the column that multiplies each row's residuals; empty for none
	// Error is the standard error of every observation: a number, as "0.02", or a column. Errors gives it for each name in Fit.
	Error  string
	Errors map[string]string
	Robust bool // rows that lie far out are left out of the fit
	// Labels has the experiment of each row of Columns, unless a column of numbers does.
	Labels []string
}

// New checks a Spec, and makes a problem that shares no memory with it.
func New(s Spec) (_ *Problem, err error) {
	defer convertError(&err)
	p := &Problem{file: unnamed, built: true, columns: map[string]Columns{}, labels: map[string][]string{}}
	for name, d := range s.Data {
		if d.Columns == nil {
			continue
		}
		if d.File != "" {
			return nil, faults.New("data.%s has both Columns and a File; give one of them", name)
		}
		p.columns[name], p.labels[name] = Columns{}, slices.Clone(d.Labels)
		for header, column := range d.Columns {
			p.columns[name][header] = slices.Clone(column)
		}
	}
	if p.attachments, err = s.attachments(); err != nil {
		return nil, err
	}
	if p.text, err = s.text(); err != nil {
		return nil, err
	}
	if _, err := problems.Parse(p.file, p.text, problems.Options{Attachments: p.attachments}); err != nil {
		return nil, p.blame(err)
	}
	return p, nil
}

// blame takes from a fault the line of a text that New wrote. Its message still names the table and the key.
func (p *Problem) blame(err error) error {
	if fault, ok := errors.AsType[*faults.Input](err); ok && p.built && fault.File == p.file {
		return faults.New("%s", fault.Message)
	}
	return err
}

// attachments puts the curves that are given as columns on their grids.
func (s Spec) attachments() (map[string]problems.Attachment, error) {
	held := map[string]problems.Attachment{}
	for name, c := range s.Curves {
		if c.Columns == nil {
			continue
		}
		if c.File != "" || len(c.Of) == 0 || len(c.Of) > 3 {
			return nil, faults.New("curves.%s has Columns; give it one to three names in Of, and no File", name)
		}
		columns, err := tables.Memory{Name: "the columns of " + name, Columns: c.Columns}.Whole(append(slices.Clone(c.Of), name)...)
		if err != nil {
			return nil, err
		}
		grid, err := grids.Arrange(c.Of, columns)
		if err != nil {
			return nil, faults.New("curves.%s: %v", name, err)
		}
		held["curves."+name] = problems.Attachment{Grid: grid}
	}
	return held, nil
}
