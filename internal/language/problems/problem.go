// Package problems reads problem files: the domain, what is to be learnt, the terms that must hold, and settings.
//
// [Parse] in load.go lists the steps of reading, in order. A scope (scope.go) turns the syntax of each formula into a value,
// which may be complex or a vector, and all that leaves the package is real expressions. [Problem.LoadData] then reads the
// data.
//
// A level is a function of the coordinates whose zeros mark a surface. A place is a union of pieces, and a pin fixes one
// coordinate of a piece.
package problems

import (
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/dates"
	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

// MaxOrder is the highest derivative that a problem may use.
const MaxOrder = 4

// Problem is a problem file, understood.
type Problem struct {
	Name   string            // the file's name without folder or ending
	File   string            // for messages
	Source string            // the file's text
	Set    map[string]string // the constants that a preset or the user replaced

	Coordinates []Coordinate
	Holes       []Hole // the last is all that lies outside the bodies, if there are any
	Edges       []Edge
	Interfaces  []Interface // across which a field or its derivatives may jump
	Constants   []Named
	Unknowns    []Unknown // those of the file, and then the coefficients of the Laws
	Laws        []*Law
	Fields      []Field
	Definitions []Named
	Terms       []*Term
	Objectives  []*Term // whose sum is to be made least
	Data        []*Data
	References  []*Data // like Data, but for error figures only
	Exact       []Named
	Settings    Settings
	Experiments *Experiments // nil if there are none
	// Labelled is set in the Asked of a view, whose last coordinate then names one of these experiments.
	Labelled *Experiments
	View     *View // nil unless predictions are asked for in other coordinates

	// Attachments hold the tables and solids, by the paths of their entries.
	Attachments map[string]Attachment
	// IsOfFirstRelease tells that the first release can read the text.
	IsOfFirstRelease bool

	folder         string
	given          Options
	functions      map[string]expr.Function // the tables and shapes
	dated          Coordinate               // the name and epoch of the one that counts days
	current        int                      // the experiment whose names it has, counted from 1; or 0
	isOfLaw        bool                     // it is the Space of one
	isHoldoutGiven bool
	hasComplex     bool
	isPredicting   bool // so stderr() may be asked for
	notes          []string
	written        map[string]any // the TOML value of each constant and definition, by the names of its real parts
	spikes         *spikes        // while the terms are read
	symbols        map[string]*symbol
	work           *budget      // of the whole file, while it is read
	derivations    []Derivation // likewise
	through        []expr.Expr  // within a view: each of the domain's coordinates in terms of the view's
}

// Coordinate is one axis of the domain's box. Each part of a vector is a Coordinate.
type Coordinate struct {
	Name     string
	Min, Max float64
	Periodic bool
	Vector   string // the vector that this is a part of, if any
	// IsParameter tells one that is neither space nor time.
	IsParameter bool
	Epoch       dates.Epoch // from which it counts days, if it does
}

// Width is the length of the coordinate's range.
func (c Coordinate) Width() float64 { return c.Max - c.Min }

// IsTime tells whether the coordinate is time.
func (c Coordinate) IsTime() bool { return !c.IsParameter && syntax.SameName(c.Name, "t") }

// IsSpace tells the coordinates that boundaries, normals and operators are of.
func (c Coordinate) IsSpace() bool { return !c.IsParameter && !c.IsTime() }

// Named is an expression with a name.
type Named struct {
	Name  string
	Value expr.Expr
}

// Hole is a region cut out of the box. Level is negative inside it and zero on its edge.
type Hole struct {
	Name  string
	Level expr.Expr
}

// Unknown is a number to learn. A bound that was not given is infinite.
type Unknown struct {
	Name            string
	Start, Min, Max float64
	prior           *prior
	entry           *entry
	line            int
}

// Field is a function to learn, of the coordinates in Of. A bound that was not given does not exist.
type Field struct {
	Name     string
	Of       expr.Index
	Min, Max expr.Expr
	Shape    Shape
	Start    expr.Expr // a first guess, of the coordinates alone; it may not exist
	entry    *entry    // which the two parts of a complex field share
	suffix   string    // of its name, which tells its experiment
}

func (f Field) bounds() []expr.Expr {
	return slices.DeleteFunc([]expr.Expr{f.Min, f.Max}, func(e expr.Expr) bool { return !e.Exists() })
}

// Kind is the table that a term came from.
type Kind string

// The kinds of term.
const (
	Equation   Kind = "equation"
	Condition  Kind = "condition"
	Constraint Kind = "constraint"
	Observed   Kind = "data"
	Objective  Kind = "objective"
	Prior      Kind = "prior"
)

// Term is a named demand on the solution: at each point of Region, or of Data, every row is zero, or for an
// inequality at most zero.
type Term struct {
	Name       string
	Kind       Kind
	Text       string
	Line       int
	Inequality bool
	Rows       []expr.Expr
	Region     *Region // terms over the same points share one
	Data       *Data
	Quantity   int          // which of its Data's Fit it is of
	Noise      float64      // the standard error of its rows, where error bars or a prior give it; else 0
	OfLaw      *LawTerm     // if it stands for a term in the arguments of a law
	Branched   []Derivation // the derivatives in it that may pass over a jump
	Joins      bool         // it was derived from an equation, and ties together the two sides of an interface
	experiment int          // counted from 1; or 0
}

// FieldValue is the expression for the k-th field.
func (p *Problem) FieldValue(k int) expr.Expr { return expr.Field(k, p.Fields[k].Of) }

// CoordinateNames lists the coordinates as files name their columns.
func (p *Problem) CoordinateNames() []string {
	return namesOf(p.Coordinates, func(c Coordinate) string { return c.Name })
}

// FieldNames lists the fields.
func (p *Problem) FieldNames() []string {
	return namesOf(p.Fields, func(f Field) string { return f.Name })
}

// DeclaredFields lists the fields as the file has them: once for all experiments, and with their arguments if those are not
// all the coordinates.
func (p *Problem) DeclaredFields() (names []string) {
	for _, f := range p.Fields {
		name := strings.TrimSuffix(f.Name, f.suffix)
		if f.Of.Order() < len(p.Coordinates) {
			name += "(" + strings.Join(p.namesOf(f.Of.Coordinates()), ", ") + ")"
		}
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// TermNames lists the terms.
func (p *Problem) TermNames() []string {
	return namesOf(p.Terms, func(t *Term) string { return t.Name })
}

// Time is the number of the time coordinate, or -1.
func (p *Problem) Time() int { return slices.IndexFunc(p.Coordinates, Coordinate.IsTime) }

// Starts lists the unknowns' starting values.
func (p *Problem) Starts() []float64 {
	starts := make([]float64, len(p.Unknowns))
	for i, u := range p.Unknowns {
		starts[i] = u.Start
	}
	return starts
}

// LeafName writes a field's derivative as a user would.
func (p *Problem) LeafName(leaf expr.Expr) string {
	f := p.Fields[leaf.ID()]
	closing := when(f.Name != f.entry.key+f.suffix, ")")
	return strings.Replace(f.Name, f.entry.key+closing, p.derivativeName(f.entry.key, leaf)+closing, 1)
}

func (p *Problem) derivativeName(name string, leaf expr.Expr) string {
	letters, list, short := "", "", true
	for _, c := range leaf.Index().Coordinates() {
		coordinate := p.Coordinates[c].Name
		letters, list, short = letters+coordinate, list+", "+coordinate, short && len([]rune(coordinate)) == 1
	}
	switch {
	case letters == "":
		return name
	case short:
		return name + "_" + letters
	}
	return "d(" + name + list + ")"
}

// Fault reports a mistake at a line of the problem file.
func (p *Problem) Fault(line int, format string, args ...any) error {
	return faults.At(p.File, line, format, args...)
}

// The columns that come with each point are the parts of the outward normal, then PieceColumn, then observations.

// PieceColumn holds the number of the piece of its region that a point lies on.
func (p *Problem) PieceColumn() int { return len(p.Coordinates) }

// ObservedColumn holds the observations of the k-th quantity that a data file fits.
func (p *Problem) ObservedColumn(k int) int { return len(p.Coordinates) + 1 + k }

func namesOf[T any](items []T, name func(T) string) []string {
	names := make([]string, len(items))
	for i, item := range items {
		names[i] = name(item)
	}
	return names
}

// ValueNames lists the fields and the definitions that depend on them: what a user most likely wants to see.
func (p *Problem) ValueNames() []string {
	names := p.FieldNames()
	for _, d := range p.Definitions {
		if expr.Uses(d.Value, expr.OpField) && !expr.Uses(d.Value, expr.OpColumn) {
			names = append(names, d.Name)
		}
	}
	return names
}

// Rows lists the value of each objective, and then the rows of every term.
func (p *Problem) Rows() []expr.Expr {
	rows := p.ObjectiveRows()
	for _, term := range p.Terms {
		rows = append(rows, term.Rows...)
	}
	return rows
}
