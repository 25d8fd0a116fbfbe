package problems

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/janpfeifer/must"
	"golang.org/x/text/encoding/unicode"
)

func write(t *testing.T, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	must.M(os.WriteFile(path, []byte(content), 0o644))
	return path
}

func TestLoadReadsWhatEditorsSave(t *testing.T) {
	const text = rod + "constants.\"ν\" = 2 # m²/s\n"
	for name, content := range map[string]string{
		"byte-order mark":     "\ufeff" + text,
		"CRLF":                strings.ReplaceAll(text, "\n", "\r\n"),
		"UTF-16":              must.M1(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)),
		"UTF-16 with no mark": must.M1(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(text)),
		"legacy signs":        rod + "constants.\"ν\" = 'two'\nconstants.two = '0.5 \xd7 2\xb2'\n",
		"legacy comment":      strings.Replace(text, "²", "\xb2", 1),
	} {
		if p, err := Load(write(t, t.TempDir(), "rod.toml", content), Options{}); err != nil || must.M1(p.Number("ν")) != 2 {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestLoadSuggestsANeighbour(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "rod.toml", rod)
	_, err := Load(filepath.Join(dir, "rdo.toml"), Options{})
	wantFault(t, err, "rdo.toml", 0, `rod.toml"?`)
}

const observed = rod + `holes.gap = "0.4 < x < 0.5"
[data.seen]
file = "seen.csv"
fit = ["u", "u_x"]
columns = { u = "T (°C)", t = "time" }
`

func loadObserved(t *testing.T, content string, sources Sources) (*Problem, error) {
	dir := t.TempDir()
	write(t, dir, "seen.csv", content)
	p := must.M1(Load(write(t, dir, "rod.toml", observed), Options{}))
	return p, p.LoadData(sources)
}

const header = "note,u_x,time,T (°C),x\n"

func TestData(t *testing.T) {
	p, err := loadObserved(t, header+"a,1,0,2,0.1\ngap,,0,2,0\nbeyond,1,0,2,7\nhole,1,0,2,0.45\nedge,3,1,4,0.40001\n", Sources{})
	if err != nil {
		t.Fatal(err)
	}
	d := p.Data[0]
	if !reflect.DeepEqual(d.Coordinates, [][]float64{{0.1, 0.40001}, {0, 1}}) || !reflect.DeepEqual(d.Observed, [][]float64{{2, 4}, {1, 3}}) {
		t.Errorf("read %v and %v", d.Coordinates, d.Observed)
	}
	if notes := p.DataNotes(); len(notes) != 1 || !strings.Contains(notes[0], "1 with a gap, 2 outside") || p.Terms[2].Name != "seen.u_x" {
		t.Errorf("the notes are %q and the terms %v", notes, p.TermNames())
	}
	other := write(t, t.TempDir(), "other.csv", header+"a,1,0,9,0\n")
	if p, err = loadObserved(t, "", Sources{Files: map[string]string{"seen": other}}); err != nil || p.Data[0].Observed[0][0] != 9 {
		t.Errorf("the replacement was not read: %v", err)
	}
}

func TestMistakesInData(t *testing.T) {
	for _, test := range []struct {
		content string
		files   map[string]string
		file    string
		line    int
		want    string
	}{
		{"u_x,tmie,T (°C),x\n1,0,2,0\n", nil, "seen.csv", 1, `"tmie"`},
		{header + "a,1,0,2,0\nb,1,0,hot,0\n", nil, "seen.csv", 3, "hot"},
		{header + "a,1,0,2,100\n", nil, "seen.csv", 2, "check the units"},
		{header + "a,1,0,2,0.45\n", nil, "seen.csv", 2, "in the hole gap"},
		{"", map[string]string{"seem": "x.csv"}, "rod.toml", 0, `did you mean "seen"`},
		{"", map[string]string{"seen": "absent.csv"}, "rod.toml", 6, "cannot find absent.csv"},
	} {
		_, err := loadObserved(t, test.content, Sources{Files: test.files})
		wantFault(t, err, test.file, test.line, test.want)
	}
}

func TestASimulatedReferenceGoesWithItsData(t *testing.T) {
	path := write(t, t.TempDir(), "flow.csv", "x,y,t,u,v,p\n2,0,1,1,0,0\n")
	for references, files := range []map[string]string{{"velocity": path}, nil} {
		p := must.M1(Load("wake", Options{}))
		must.M(p.LoadData(Sources{Files: files, Simulate: func(string) (string, error) { return path, nil }}))
		if len(p.References) != references || p.Data[0].Rows() != 1 {
			t.Errorf("with files %v there are %d references and %d rows", files, len(p.References), p.Data[0].Rows())
		}
	}
}
