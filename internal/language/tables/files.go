package tables

import (
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"regexp"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/memory"
)

// SplitSheet takes the name of a sheet from a path such as book.xlsx#Prices, unless a file has that very name.
func SplitSheet(path string) (file, sheet string) {
	if _, err := os.Stat(path); err != nil {
		if parts := namedSheet.FindStringSubmatch(path); parts != nil {
			return parts[1], parts[2]
		}
	}
	return path, ""
}

var namedSheet = regexp.MustCompile(`(?i)^(.*\.xls[xm](?:\.gz)?)#(.+)$`)

const gzipMagic = "\x1f\x8b"

// readFile holds a file to a limit in bytes, both as it is stored and once gzip is undone.
func readFile(ctx context.Context, path string, limit int) (s source, err error) {
	file, sheet := SplitSheet(path)
	limit = min(limit, int(memory.Limit()/2))
	content, err := load(ctx, file, limit)
	if err == nil && strings.HasPrefix(content, gzipMagic) {
		content, err = gunzip(ctx, content, limit)
	}
	if err == nil {
		s, err = asText(ctx, content, sheet)
	}
	if err != nil {
		var pathError *fs.PathError
		if errors.As(err, &pathError) {
			err = pathError.Err
		}
		return s, cmp.Or(ctx.Err(), faults.At(path, 0, "cannot read the file: %v", err))
	}
	return s, nil
}

// What a byte of a file takes once it is parsed: as numbers in binary, as numbers in text, and as the cells of a sheet with the
// quotes that are made of them.
const bytesOfBinary, bytesOfText, bytesOfSheet = 3, 7, 25

// checkMemory refuses a file that would not fit once it is parsed.
func (s source) checkMemory(path string, eachByte, limit float64) error {
	const opening = 512 // bytes
	if eachByte == bytesOfText && strings.ContainsRune(s.content[:min(len(s.content), opening)], 0) {
		eachByte = bytesOfBinary
	}
	if err := memory.Check(eachByte*float64(len(s.content)), limit, "reading it", "keep fewer rows or columns"); err != nil {
		return faults.At(path, 0, "%v", err)
	}
	return nil
}

func load(ctx context.Context, path string, limit int) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return "", err
	}
	if info.Size() > int64(limit) {
		return "", tooLarge(limit)
	}
	var content strings.Builder
	content.Grow(int(info.Size()))
	// A pipe tells no size beforehand.
	if _, err := io.Copy(&content, io.LimitReader(stoppable{ctx, file}, int64(limit)+1)); err != nil {
		return "", err
	}
	if content.Len() > limit {
		return "", tooLarge(limit)
	}
	return content.String(), nil
}

// gunzip unpacks twice. The first time only measures, so that a file past the limit is refused before it takes memory.
func gunzip(ctx context.Context, packed string, limit int) (string, error) {
	unpack := func(into io.Writer) (int64, error) {
		stream, err := gzip.NewReader(strings.NewReader(packed))
		if err != nil {
			return 0, err
		}
		return io.Copy(into, io.LimitReader(stoppable{ctx, stream}, int64(limit)+1))
	}
	size, err := unpack(io.Discard)
	if err != nil {
		return "", errDamaged
	}
	if size > int64(limit) {
		return "", unpacksTooLarge(limit)
	}
	var content strings.Builder
	content.Grow(int(size))
	_, err = unpack(&content)
	return content.String(), err
}

// stoppable is a reader that fails once its context has ended.
type stoppable struct {
	ctx    context.Context
	reader io.Reader
}

func (s stoppable) Read(into []byte) (int, error) {
	if err := s.ctx.Err(); err != nil {
		return 0, err
	}
	return s.reader.Read(into)
}
