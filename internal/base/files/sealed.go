package files

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/memory"
)

// Format is a kind of sealed file: the line "dcpinn-NAME VERSION SHA256", the body that the hash is of, and a newline.
type Format struct {
	Name     string // as messages call it
	Version  int
	MaxBytes int64
	// What to do about a file that is missing or of another kind, and about one that is damaged.
	IfMissing, IfDamaged string
}

// Write seals a body into a file.
func (f Format) Write(path string, body []byte) error {
	return f.Stream(path, func(w io.Writer) error {
		_, err := w.Write(body)
		return err
	})
}

// Stream seals a body that is too large to hold. It asks for the same bytes twice, as their hash comes before them.
func (f Format) Stream(path string, body func(io.Writer) error) error {
	hash, size := sha256.New(), byteCount(0)
	if err := body(io.MultiWriter(hash, &size)); err != nil {
		return err
	}
	if int64(size) >= f.MaxBytes {
		return fmt.Errorf("cannot write %s: a %s may take %s at most", path, f.Name, memory.Size(float64(f.MaxBytes)))
	}
	return Write(path, func(w io.Writer) error {
		_, err := fmt.Fprintf(w, "dcpinn-%s %d %x\n", f.Name, f.Version, hash.Sum(nil))
		if err == nil {
			err = body(w)
		}
		if err == nil {
			_, err = io.WriteString(w, "\n")
		}
		return err
	})
}

type byteCount int64

func (c *byteCount) Write(part []byte) (int, error) {
	*c += byteCount(len(part))
	return len(part), nil
}

// Read gives decode the version and the body of a file that is whole and not too new.
func (f Format) Read(path string, decode func(version int, body []byte) error) error {
	return f.read(path, memory.Limit(), decode)
}

// copiesToDecode is the memory that reading takes, in sizes of the file: the body, its numbers, and their garbage.
const copiesToDecode = 3

func (f Format) read(path string, limit float64, decode func(version int, body []byte) error) error {
	file, err := os.Open(path)
	if err != nil {
		return f.unreadable(path, err)
	}
	defer func() { _ = file.Close() }()
	reader := bufio.NewReader(file)
	header, err := reader.ReadSlice('\n')
	if failure := new(fs.PathError); errors.As(err, &failure) {
		return f.unreadable(path, err)
	}
	version, hash, err := f.readHeader(path, string(header))
	if err != nil {
		return err
	}
	var body bytes.Buffer
	if info, err := file.Stat(); err == nil {
		if info.Size() > f.MaxBytes+int64(len(header)) {
			return faults.At(path, 0, "the file is over the limit of %s for a %s; %s", memory.Size(float64(f.MaxBytes)), f.Name, f.IfDamaged)
		}
		if err := memory.Check(copiesToDecode*float64(info.Size()), limit, "reading the "+f.Name, "allow more, or use a larger machine"); err != nil {
			return faults.At(path, 0, "%v", err)
		}
		body.Grow(int(info.Size()) + bytes.MinRead)
	}
	if _, err := body.ReadFrom(io.LimitReader(reader, f.MaxBytes)); err != nil {
		return f.unreadable(path, err)
	}
	// A file of text may have had its line ends changed on the way.
	for _, candidate := range [][]byte{bytes.TrimSuffix(body.Bytes(), []byte("\n")), bytes.TrimSpace(body.Bytes())} {
		if fmt.Sprintf("%x", sha256.Sum256(candidate)) == hash {
			return f.Damaged(path, decode(version, candidate))
		}
	}
	return f.Damaged(path, errCut)
}

var errCut = errors.New("it is cut short or altered")

func (f Format) readHeader(path, header string) (version int, hash string, err error) {
	start := "dcpinn-" + f.Name + " "
	header = strings.TrimPrefix(header, "\ufeff")
	_, err = fmt.Sscanf(header, start+"%d %s", &version, &hash)
	switch {
	case version > f.Version:
		return 0, "", faults.At(path, 0, "the %s has format %d, and this program reads up to %d; use a newer dcpinn", f.Name, version, f.Version)
	case err == nil && version >= 1:
		return version, hash, nil
	case strings.HasPrefix(start, header) || strings.HasPrefix(header, start):
		return 0, "", f.Damaged(path, errCut)
	}
	return 0, "", faults.At(path, 0, "this is not a %s file; %s", f.Name, f.IfMissing)
}

func (f Format) unreadable(path string, err error) error {
	return faults.At(path, 0, "%v; %s", errors.Unwrap(err), f.IfMissing)
}

// Damaged blames a file for what is wrong with its body, if anything is.
func (f Format) Damaged(path string, err error) error {
	if err == nil {
		return nil
	}
	return faults.At(path, 0, "the %s is damaged (%v); %s", f.Name, err, f.IfDamaged)
}
