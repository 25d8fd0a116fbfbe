package dcpinn_test

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn"
	"github.com/dcpinn/dcpinn/internal/base/folders"
)

func TestSaveReplacesARunButNoInput(t *testing.T) {
	const observed = "x,u\n0,1\n0.5,1.65\n1,2.72\n"
	t.Chdir(t.TempDir())
	must.M(os.WriteFile("history.csv", []byte(observed), 0o644))
	must.M(os.WriteFile("growth.toml", []byte(growth+"\ndata.seen = { file = 'history.csv', fit = ['u'] }"), 0o644))
	result := train(t, must.M1(dcpinn.Load("growth.toml")), dcpinn.Options{Steps: 1})
	home := must.M1(os.Getwd())
	t.Chdir(t.TempDir())
	inUse := must.M1(folders.Claim("in-use", nil, nil))
	defer inUse.Release()
	for _, err := range []error{result.Save(home), result.Model.Save(filepath.Join(home, "growth.toml")), result.Save("in-use")} {
		if _, refused := errors.AsType[*dcpinn.InputError](err); !refused {
			t.Errorf("got %v, want a refusal", err)
		}
	}
	if got := string(must.M1(os.ReadFile(filepath.Join(home, "history.csv")))); got != observed {
		t.Errorf("the data is now %q", got)
	}

	must.M(os.Mkdir("run", 0o755))
	for _, name := range []string{"checkpoint.dcpinn", "model.dcpinn", "notes.txt"} {
		must.M(os.WriteFile(filepath.Join("run", name), []byte("earlier"), 0o644))
	}
	must.M(result.Save("run"))
	var names []string
	for _, entry := range must.M1(os.ReadDir("run")) {
		names = append(names, entry.Name())
	}
	if want := []string{"history.csv", "model.dcpinn", "notes.txt", "report.html", "result.json"}; !slices.Equal(names, want) {
		t.Errorf("the folder holds %v, want %v", names, want)
	}
	must.M(must.M1(dcpinn.LoadModel("run")).Save("run/model.dcpinn"))
}
