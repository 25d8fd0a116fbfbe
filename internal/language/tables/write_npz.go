package tables

import (
	"archive/zip"
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

// WriteNPZ writes NumPy's archive, with a float64 vector under each name. It reads the stream once for each.
func WriteNPZ(w io.Writer, s Stream) error {
	if err := checkDistinct(s.Names); err != nil {
		return err
	}
	archive := zip.NewWriter(w)
	for k, name := range s.Names {
		// Stored, as numpy.savez does: full-precision numbers hardly compress.
		member, err := archive.CreateHeader(&zip.FileHeader{Name: name + ".npy", Method: zip.Store})
		if err == nil {
			_, err = member.Write(vectorHeader(s.Rows))
		}
		if err == nil {
			err = writeColumn(member, s, k)
		}
		if err != nil {
			return err
		}
	}
	return archive.Close()
}

// vectorHeader starts a .npy file of version 1.0. npyio writes one only for values that it is given whole.
func vectorHeader(length int) []byte {
	const size = 118 // so that the values start at byte 128
	fields := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d,), }", length)
	return fmt.Appendf([]byte(numpyMagic), "\x01\x00%c\x00%-*s\n", size, size-1, fields)
}

func writeColumn(w io.Writer, s Stream, column int) error {
	return s.Each([]int{column}, func(columns [][]float64) error { return binary.Write(w, binary.LittleEndian, columns[0]) })
}

// checkDistinct guards the formats whose readers look arrays up by name, and would drop one of two silently.
func checkDistinct(names []string) error {
	for i, name := range names {
		if slices.Contains(names[:i], name) {
			return faults.New("two columns are named %q; ask for it once", name)
		}
	}
	return nil
}
