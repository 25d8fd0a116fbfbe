package files

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

var note = Format{Name: "note", Version: 1, MaxBytes: 1 << 10}

func sealedNote(t testing.TB) []byte {
	path := filepath.Join(t.TempDir(), "note")
	must.M(note.Write(path, []byte("\ta\nb ")))
	return must.M1(os.ReadFile(path))
}

func readNote(t *testing.T, content []byte) error {
	path := filepath.Join(t.TempDir(), "note")
	must.M(os.WriteFile(path, content, 0o644))
	err := note.Read(path, func(_ int, body []byte) error {
		if string(body) != "\ta\nb " {
			t.Errorf("%q passed for whole", body)
		}
		return nil
	})
	if err != nil && !faults.IsInput(err) {
		t.Errorf("%v is not marked as bad input", err)
	}
	return err
}

func TestEveryCutIsRefused(t *testing.T) {
	whole := sealedNote(t)
	for length := range len(whole) - 1 {
		if err := readNote(t, whole[:length]); err == nil || !strings.Contains(err.Error(), "cut short") {
			t.Errorf("%q gave %v", whole[:length], err)
		}
	}
	for want, content := range map[string][]byte{"over the limit": append(whole, make([]byte, note.MaxBytes)...), "not a note": make([]byte, 5000),
		"format 2": bytes.Replace(whole, []byte(" 1 "), []byte(" 2 "), 1)} {
		if err := readNote(t, content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzSealed(f *testing.F) {
	f.Add(sealedNote(f))
	f.Fuzz(func(t *testing.T, content []byte) { _ = readNote(t, content) })
}

func TestAFileTooLargeForTheMemoryIsRefusedUnread(t *testing.T) {
	path := filepath.Join(t.TempDir(), "note")
	must.M(os.WriteFile(path, sealedNote(t), 0o644))
	if err := note.read(path, 100, nil); !faults.IsInput(err) || !strings.Contains(err.Error(), path+": reading the note would take") {
		t.Errorf("got %v", err)
	}
}
