package problems

import (
	"embed"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

//go:embed examples/*.toml
var exampleFiles embed.FS

// Example is a built-in problem. Its summary is the comment on its first line.
type Example struct {
	Name    string `json:"name"`
	Summary string `json:"summary"`
}

// Examples lists the built-in problems.
func Examples() []Example {
	var examples []Example
	for _, name := range exampleNames() {
		text, _ := ExampleText(name)
		first, _, _ := strings.Cut(text, "\n")
		examples = append(examples, Example{name, strings.TrimPrefix(first, "# ")})
	}
	return examples
}

// ExampleText is the problem file of a built-in problem.
func ExampleText(name string) (string, error) {
	text, err := exampleFiles.ReadFile("examples/" + name + ".toml")
	if err != nil {
		return "", faults.New("no built-in example %q; %s", name, faults.Suggest(name, exampleNames()))
	}
	return string(text), nil
}

func exampleNames() []string {
	entries, _ := exampleFiles.ReadDir("examples")
	names := make([]string, len(entries))
	for i, file := range entries {
		names[i] = strings.TrimSuffix(file.Name(), ".toml")
	}
	return names
}
