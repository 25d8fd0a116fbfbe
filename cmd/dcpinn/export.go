package main

import (
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/files"
	"github.com/dcpinn/dcpinn/internal/base/folders"
	"github.com/dcpinn/dcpinn/internal/results/onnx"
	"github.com/dcpinn/dcpinn/internal/results/predictions"
	"github.com/dcpinn/dcpinn/models"
)

func exportCommand() *cli.Command {
	return &cli.Command{
		Name: "export", ArgsUsage: "MODEL", Usage: "write a model's fields, derivatives or any expression of them as an ONNX graph",
		Flags: []cli.Flag{
			&cli.StringFlag{Name: "out", Usage: "write `FILE`, which ends in .onnx"},
			valuesFlag(),
			jsonFlag(),
		},
		Action: export,
	}
}

// exported is an ONNX file's content, with the names of its input's columns and of its outputs.
type exported struct {
	Experiments map[string]float64 `json:"experiments,omitempty"` // the value of the last coordinate at each
	content     []byte
	File        string   `json:"file"`
	Coordinates []string `json:"coordinates"`
	Values      []string `json:"values"`
}

func export(c *cli.Context) error {
	path, err := argument(c)
	if err != nil {
		return err
	}
	out := c.String("out")
	if out == "" {
		return faults.New("say where to write, as in --out model.onnx")
	}
	if !strings.EqualFold(filepath.Ext(out), ".onnx") {
		return faults.At(out, 0, "unknown kind of file; end its name with .onnx")
	}
	e, err := abandonable(c.Context, func() (exported, error) { return encodeModel(path, c.StringSlice("values")) })
	if err != nil {
		return err
	}
	if err := folders.WriteFile(out, inputs(c, path, filepath.Join(path, models.FileName)), func(w io.Writer) error {
		_, err := files.Until(c.Context, w).Write(e.content)
		return err
	}); err != nil {
		return err
	}
	e.File = out
	text := fmt.Sprintf("%s takes points with the columns %s, and gives %s.\n", out, strings.Join(e.Coordinates, ", "), strings.Join(e.Values, ", "))
	for _, label := range slices.Sorted(maps.Keys(e.Experiments)) {
		text += fmt.Sprintf("For the experiment %s, the last column is %g.\n", label, e.Experiments[label])
	}
	return answer(c, e, text)
}

func encodeModel(path string, values []string) (exported, error) {
	model, err := models.Load(path)
	if err != nil {
		return exported{}, err
	}
	request, err := predictions.WithoutPoints(model, values)
	if err != nil {
		return exported{}, err
	}
	content, err := onnx.Encode(request, version())
	e := exported{content: content, Coordinates: request.Asked.CoordinateNames(), Values: request.Names}
	if all := request.Asked.Labelled; all != nil {
		numbers, _ := all.Numbers()
		e.Experiments = map[string]float64{}
		for k, label := range all.Labels {
			e.Experiments[label] = numbers[k]
		}
	}
	return e, err
}
