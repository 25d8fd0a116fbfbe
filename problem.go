package dcpinn

import (
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Problem is the mathematics to solve. It has been checked, but for its data, which [Train] reads.
type Problem struct {
	file, text  string              // read again for each training, whose options may change what they mean
	labels      map[string][]string // of the experiments in those
	columns     map[string]Columns
	attachments map[string]problems.Attachment // the curves that were given as columns
	built       bool                           // by New, so that its user has never seen the text
}

// Columns are numbers by name: observations, points or predictions. Those that are used together have one length.
type Columns = map[string][]float64

// unnamed stands for the file of a problem that has none.
const unnamed = "problem"

// Load reads the problem file at path or, if there is none, the built-in problem of that name, such as "heat".
func Load(path string) (_ *Problem, err error) {
	defer convertError(&err)
	p, err := problems.Load(path, problems.Options{})
	if err != nil {
		return nil, err
	}
	return &Problem{file: p.File, text: p.Source}, nil
}

// Parse reads the text of a problem file. Its data files are found from the working folder.
func Parse(text string) (_ *Problem, err error) {
	defer convertError(&err)
	if _, err := problems.Parse(unnamed, text, problems.Options{}); err != nil {
		return nil, err
	}
	return &Problem{file: unnamed, text: text}, nil
}

// String gives the problem as a problem file, without any data.
func (p *Problem) String() string {
	if p == nil {
		return ""
	}
	return p.text
}
