// Package files writes files so that a crash leaves the old one or the new one, and names the user's cache.
package files

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"syscall"
)

// Write replaces path with what fill writes, or leaves it untouched if anything fails.
func Write(path string, fill func(io.Writer) error) error {
	file, err := newPartial(path)
	if err != nil {
		return failure(path, err)
	}
	defer file.discard()
	buffer := bufio.NewWriterSize(file, 1<<16)
	if err = fill(buffer); err == nil {
		err = cmp.Or(buffer.Flush(), file.Sync())
	}
	if err == nil {
		err = file.publish(path)
	}
	return failure(path, err)
}

// failure names the file that was meant, not the temporary one. An error that is not the system's stays as it is.
func failure(path string, err error) error {
	cause, ok := errors.AsType[syscall.Errno](err)
	switch {
	case !ok:
		return err
	case cause == syscall.ENOSPC || cause == syscall.EDQUOT:
		return fmt.Errorf("cannot write %s: %w; any earlier file is whole, so make room and run again", path, cause)
	}
	return fmt.Errorf("cannot write %s: %w", path, cause)
}

// WriteBytes is Write for content that is already in memory.
func WriteBytes(path string, content []byte) error {
	return Write(path, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

// EncodeJSON writes value as indented JSON.
func EncodeJSON(w io.Writer, value any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// WriteJSON is Write for what EncodeJSON gives.
func WriteJSON(path string, value any) error {
	return Write(path, func(w io.Writer) error { return EncodeJSON(w, value) })
}

// Prepare makes a folder and shows that files can be written there, before work is spent on them.
func Prepare(dir string) error {
	const room = 1 << 20 // for the files of a usual run
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	probe, err := newPartial(dir + string(filepath.Separator) + "probe")
	if err == nil {
		_, err = probe.Write(make([]byte, room))
		err = cmp.Or(err, probe.Close())
		probe.discard()
	}
	if cause, ok := errors.AsType[syscall.Errno](err); ok {
		return cause
	}
	return err
}
