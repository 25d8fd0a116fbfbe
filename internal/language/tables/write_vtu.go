package tables

import (
	"bufio"
	"encoding/base64"
	"encoding/binary"
	"encoding/xml"
	"fmt"
	"io"
	"slices"
)

// VTU is a set of points with values, for ParaView and other readers of VTK's unstructured grids.
type VTU struct {
	Positions Stream // one to three columns
	// Shape, if given, says that the points form a grid with these counts, the last index fastest.
	// Its axes with more than one point, three at most, are joined into cells. Without it each point is a vertex.
	Shape  []int
	Values Stream
}

// cellKinds holds VTK's vertex, line, quad and hexahedron, by dimension.
var cellKinds = [...]uint8{1, 3, 9, 12}

// corners lists a hexahedron's corners in VTK's order; those of the smaller cells are its first 1, 2 and 4.
var corners = [8][3]int{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}}

// WriteVTU writes v at full precision. It reads the values once for each name.
func WriteVTU(w io.Writer, v VTU) error {
	points := v.Positions.Rows
	if axes := len(v.Positions.Names); axes < 1 || axes > 3 || v.Values.Rows != points {
		return fmt.Errorf("tables: a VTU file takes 1 to 3 columns of positions and values at each, not %d by %d and %d", axes, points, v.Values.Rows)
	}
	if err := checkDistinct(v.Values.Names); err != nil {
		return err
	}
	m, err := newMesh(v.Shape, points)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w) // keeps the first error for Flush
	// VTK's inline binary form is the count of bytes and then the bytes, in one run of base64.
	array := func(attributes, name string, bytes int, fill func(io.Writer) error) {
		if err != nil {
			return
		}
		fmt.Fprintf(out, `<DataArray %s format="binary" Name="`, attributes)
		_ = xml.EscapeText(out, []byte(name))
		fmt.Fprint(out, `">`)
		encoder := base64.NewEncoder(base64.StdEncoding, out)
		_ = binary.Write(encoder, binary.LittleEndian, uint64(bytes))
		err = fill(encoder)
		_ = encoder.Close()
		fmt.Fprintln(out, "</DataArray>")
	}
	fmt.Fprint(out, xml.Header)
	fmt.Fprintln(out, `<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">`)
	fmt.Fprintf(out, "<UnstructuredGrid>\n<Piece NumberOfPoints=\"%d\" NumberOfCells=\"%d\">\n<Points>\n", points, m.cells)
	array(`type="Float64" NumberOfComponents="3"`, "Points", 3*8*points, v.writePositions)
	fmt.Fprint(out, "</Points>\n<Cells>\n")
	dimension := len(m.counts)
	array(`type="Int64"`, "connectivity", 8*m.cells<<dimension, func(w io.Writer) error { return writeEach(w, m.cells<<dimension, m.corner) })
	array(`type="Int64"`, "offsets", 8*m.cells, func(w io.Writer) error {
		return writeEach(w, m.cells, func(cell int) int64 { return int64(cell+1) << dimension })
	})
	array(`type="UInt8"`, "types", m.cells, func(w io.Writer) error {
		return writeEach(w, m.cells, func(int) uint8 { return cellKinds[dimension] })
	})
	fmt.Fprint(out, "</Cells>\n<PointData>\n")
	for k, name := range v.Values.Names {
		array(`type="Float64"`, name, 8*points, func(w io.Writer) error { return writeColumn(w, v.Values, k) })
	}
	if err != nil {
		return err
	}
	fmt.Fprint(out, "</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")
	return out.Flush()
}

func (v VTU) writePositions(w io.Writer) error {
	return v.Positions.EachWhole(func(axes [][]float64) error {
		return writeEach(w, 3*len(axes[0]), func(i int) float64 {
			if i%3 >= len(axes) {
				return 0
			}
			return axes[i%3][i/3]
		})
	})
}

func writeEach[T float64 | int64 | uint8](w io.Writer, count int, value func(int) T) error {
	chunk := make([]T, 0, 1<<13)
	for i := range count {
		chunk = append(chunk, value(i))
		if len(chunk) == cap(chunk) || i == count-1 {
			if err := binary.Write(w, binary.LittleEndian, chunk); err != nil {
				return err
			}
			chunk = chunk[:0]
		}
	}
	return nil
}

// mesh joins points into cells, along the axes of a grid that have more than one point.
type mesh struct {
	counts, strides []int
	cells           int
}

func newMesh(shape []int, points int) (mesh, error) {
	m, stride := mesh{cells: points}, points
	for _, count := range shape {
		if count < 1 || stride%count != 0 {
			return m, fmt.Errorf("tables: %d points do not form a grid of shape %v", points, shape)
		}
		stride /= count
		if count > 1 {
			m.counts, m.strides, m.cells = append(m.counts, count), append(m.strides, stride), m.cells/count*(count-1)
		}
	}
	if len(shape) > 0 && stride != 1 {
		return m, fmt.Errorf("tables: %d points do not form a grid of shape %v", points, shape)
	}
	if len(m.counts) > 3 {
		return m, fmt.Errorf("tables: a VTU grid has at most 3 axes, not %d", len(m.counts))
	}
	return m, nil
}

// corner gives the i-th point in the list of every cell's corners.
func (m mesh) corner(i int) int64 {
	cell, offset, point := i>>len(m.counts), corners[i%(1<<len(m.counts))], 0
	for axis, count := range slices.Backward(m.counts) {
		point += (cell%(count-1) + offset[axis]) * m.strides[axis]
		cell /= count - 1
	}
	return int64(point + cell) // what is left of the cell's number is a vertex's
}
