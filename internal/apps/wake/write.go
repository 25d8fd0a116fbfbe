package wake

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/files"
	"github.com/dcpinn/dcpinn/internal/language/tables"
)

const (
	samplesFile  = "samples.csv"
	forcesFile   = "forces.csv"
	meanFile     = "mean.csv"
	snapshotFile = "snapshot.csv"
	indexFile    = "wake.pvd"
	snapshotTime = 10
)

// Files names all that Write puts into a folder.
func Files() []string {
	var names []string
	for k := 0; k*framesPerView < recordFrames; k++ {
		names = append(names, viewFile(k))
	}
	return append(names, forcesFile, meanFile, snapshotFile, samplesFile, indexFile)
}

func viewFile(k int) string { return fmt.Sprintf("vtu/wake_%03d.vtu", k) }

// Write puts the tables, the VTU snapshots and their index wake.pvd into dir, which it makes if need be.
// It returns the paths of the tables and the index; the snapshots are in the folder vtu beside them.
func (w *Wake) Write(dir string) ([]string, error) {
	paths, err := w.writeTables(dir)
	if err != nil {
		return nil, err
	}
	index, err := w.writeViews(dir)
	if err != nil {
		return nil, err
	}
	return append(paths, index), nil
}

// writeTables writes the samples last, so that their presence vouches for the other tables.
func (w *Wake) writeTables(dir string) ([]string, error) {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, err
	}
	samples, forces := w.record.samples, w.record.forces
	x, y := window.coordinates()
	snapshot, mean := [][]float64{x, y, slices.Repeat([]float64{snapshotTime}, len(x))}, [][]float64{x, y}
	for c, frames := range w.record.window {
		snapshot = append(snapshot, frames.RawRowView(snapshotTime*framesPerTime))
		mean = append(mean, w.cycle[c][0].data)
	}
	var paths []string
	for _, table := range []struct {
		name, header string
		columns      [][]float64
	}{
		{forcesFile, "t drag lift", [][]float64{forces.t, forces.drag, forces.lift}},
		{meanFile, "x y u v p", mean},
		{snapshotFile, "x y t u v p", snapshot},
		{samplesFile, "x y t u v p", append([][]float64{samples.x, samples.y, samples.t}, samples.values[:]...)},
	} {
		path := filepath.Join(dir, table.name)
		err := files.Write(path, func(out io.Writer) error {
			return tables.WriteCSV(out, strings.Fields(table.header), table.columns)
		})
		if err != nil {
			return nil, err
		}
		paths = append(paths, path)
	}
	slices.Reverse(paths)
	return paths, nil
}

// writeViews writes the snapshots and returns the path of the index that ParaView plays them from.
func (w *Wake) writeViews(dir string) (string, error) {
	if err := os.MkdirAll(filepath.Join(dir, "vtu"), 0o755); err != nil {
		return "", err
	}
	x, y := view.coordinates()
	index := []byte("<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n")
	for k, columns := range w.record.views {
		name := viewFile(k)
		err := files.Write(filepath.Join(dir, name), func(out io.Writer) error {
			return tables.WriteVTU(out, tables.VTU{
				Positions: tables.Held([]string{"x", "y"}, [][]float64{x, y}), Shape: []int{len(view.x), len(view.y)},
				Values: tables.Held([]string{"u", "v", "p", "vorticity"}, columns),
			})
		})
		if err != nil {
			return "", err
		}
		index = fmt.Appendf(index, "<DataSet timestep=\"%g\" file=%q/>\n", float64(k*framesPerView)/framesPerTime, name)
	}
	path := filepath.Join(dir, indexFile)
	return path, files.WriteBytes(path, append(index, "</Collection>\n</VTKFile>\n"...))
}
