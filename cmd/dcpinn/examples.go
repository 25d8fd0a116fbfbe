package main

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/urfave/cli/v2"

	"github.com/dcpinn/dcpinn/internal/language/problems"
)

func examplesCommand() *cli.Command {
	return &cli.Command{
		Name: "examples", ArgsUsage: "[NAME]", Usage: "list the built-in problems, or print one to start from",
		Flags: []cli.Flag{jsonFlag()},
		Action: func(c *cli.Context) error {
			if c.NArg() == 0 {
				return listExamples(c)
			}
			name, err := argument(c)
			if err != nil {
				return err
			}
			text, err := problems.ExampleText(name)
			if err != nil {
				return err
			}
			return answer(c, map[string]string{"name": name, "text": text}, text)
		},
	}
}

func listExamples(c *cli.Context) error {
	var text strings.Builder
	examples, table := problems.Examples(), tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, example := range examples {
		fmt.Fprintf(table, "%s\t%s\n", example.Name, example.Summary)
	}
	_ = table.Flush()
	return answer(c, map[string]any{"examples": examples}, text.String())
}
