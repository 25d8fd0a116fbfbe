package main

import (
	"archive/zip"
	"bufio"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/janpfeifer/must"
	"github.com/rogpeppe/go-internal/testscript"
	"github.com/sbinet/npyio/npy"

	"github.com/dcpinn/dcpinn/internal/base/files"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"dcpinn": main, "dcpinn-then-print": func() {
		run(os.Args)
		fmt.Println("a dependency speaks")
	}})
}

// TestCommands runs the scripts in testdata against the real program and the real CPU plugin.
func TestCommands(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			// The plugin is fetched once, into the user's cache, by pip as the user has set it up.
			for _, variable := range os.Environ() {
				if name, value, _ := strings.Cut(variable, "="); env.Getenv(name) == "" || name == "HOME" {
					env.Setenv(name, value)
				}
			}
			cache, err := files.CacheDir()
			env.Setenv(files.CacheVariable, cache)
			return err
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": wantStatus, "interrupt": interrupt, "json": wantJSON, "column": wantColumn,
			"replace": replace, "remember": remember, "unchanged": wantUnchanged,
		},
	})
}

func checkStatus(ts *testscript.TestScript, err error, allowed string) {
	status := 0
	if exit := new(exec.ExitError); errors.As(err, &exit) {
		status = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if !slices.Contains(strings.Split(allowed, "|"), strconv.Itoa(status)) {
		ts.Fatalf("the exit status is %d, want %s", status, allowed)
	}
}

// wantStatus is "status N ARGS...": it runs dcpinn, which must exit with N.
func wantStatus(ts *testscript.TestScript, _ bool, args []string) {
	checkStatus(ts, ts.Exec("dcpinn", args[1:]...), args[0])
}

// interrupt is "interrupt ARGS...": it runs dcpinn, presses Ctrl-C at the first line of progress, and wants 130.
func interrupt(ts *testscript.TestScript, _ bool, args []string) {
	command := exec.Command("dcpinn", args...)
	command.Dir, command.Stdout = ts.MkAbs("."), ts.Stdout()
	progress := must.M1(command.StderrPipe())
	ts.Check(command.Start())
	for lines, sent := bufio.NewScanner(progress), false; lines.Scan(); {
		if fmt.Fprintln(ts.Stderr(), lines.Text()); !sent && strings.Contains(lines.Text(), "%  step") {
			sent = command.Process.Signal(os.Interrupt) == nil
		}
	}
	checkStatus(ts, command.Wait(), "130")
}

// wantJSON is "json FILE PATH[=PATTERN]...": the file is one JSON object and nothing else, with a value that is
// not null at each path, such as terms/heat/rmse.
func wantJSON(ts *testscript.TestScript, _ bool, args []string) {
	var object map[string]any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile(args[0])), &object))
	for _, arg := range args[1:] {
		path, pattern, hasPattern := strings.Cut(arg, "=")
		var value any = object
		for key := range strings.SplitSeq(path, "/") {
			if list, ok := value.([]any); ok {
				value = list[must.M1(strconv.Atoi(key))]
			} else {
				inner, _ := value.(map[string]any)
				value = inner[key]
			}
		}
		if value == nil || hasPattern && !regexp.MustCompile("^(?:"+pattern+")$").MatchString(fmt.Sprint(value)) {
			ts.Fatalf("%s is %v, want %s", path, value, arg)
		}
	}
}

// wantColumn is "column FILE NAME TOLERANCE VALUES...", for a .csv or an .npz.
func wantColumn(ts *testscript.TestScript, _ bool, args []string) {
	var got []float64
	if strings.HasSuffix(args[0], ".npz") {
		content := ts.ReadFile(args[0])
		var member io.Reader = must.M1(must.M1(zip.NewReader(strings.NewReader(content), int64(len(content)))).Open(args[1] + ".npy"))
		ts.Check(npy.Read(member, &got))
	} else {
		rows := must.M1(csv.NewReader(strings.NewReader(ts.ReadFile(args[0]))).ReadAll())
		for _, row := range rows[1:] {
			got = append(got, number(row[slices.Index(rows[0], args[1])]))
		}
	}
	if !slices.EqualFunc(got, args[3:], func(a float64, b string) bool { return math.Abs(a-number(b)) <= number(args[2]) }) {
		ts.Fatalf("%s is %v, want %v", args[1], got, args[3:])
	}
}

func number(text string) float64 { return must.M1(strconv.ParseFloat(text, 64)) }

// replace is "replace FILE OLD NEW".
func replace(ts *testscript.TestScript, _ bool, args []string) {
	before, after, found := strings.Cut(ts.ReadFile(args[0]), args[1])
	if !found {
		ts.Fatalf("%s does not hold %s", args[0], args[1])
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(before+args[2]+after), 0o644))
}
