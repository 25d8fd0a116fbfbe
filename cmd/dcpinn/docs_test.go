package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/janpfeifer/must"
	"github.com/rogpeppe/go-internal/txtar"
)

// budgets are laid over the commands that the docs show. A shard trains one run of a study, after checking them all.
const budgets = `
dcpinn() {
	case $1 in
	train | calibrate) set -- "$@" --steps 3 --set train.layers=4 --set train.points=100 ;;
	compare | sweep) set -- "$@" --steps 3 --set train.layers=4 --seeds 1 --shard 1/1000 ;;
	certify) set -- "$@" --seconds 1 ;;
	simulate) [[ $2 != wake ]] || set -- "$@" --resolution 8 ;;
	esac
	command dcpinn "$@"
}
`

var (
	// After its language a fence may name the file that the block is to be saved as, or say "fragment".
	fenced      = regexp.MustCompile("(?ms)^```(\\w*) ?(\\S*)\n(.*?)^```$")
	link        = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	needsDevice = regexp.MustCompile(`\b(cuda|tpu)\b`)
)

func manual() []string {
	return slices.Concat(must.M1(filepath.Glob("../../docs/*.md")), must.M1(filepath.Glob("../../docs/internals/*.md")), []string{"../../README.md"})
}

// TestWhatTheDocsShow goes down each page in a folder of its own, as a reader would.
func TestWhatTheDocsShow(t *testing.T) {
	given := filesThatPagesAssume(t)
	for _, page := range manual() {
		t.Run(strings.TrimPrefix(page, "../../"), func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			must.M(os.CopyFS(dir, os.DirFS(given)))
			for _, block := range fenced.FindAllStringSubmatch(string(must.M1(os.ReadFile(page))), -1) {
				followBlock(t, dir, block[1], block[2], block[3])
			}
		})
	}
}

func filesThatPagesAssume(t *testing.T) string {
	dir := t.TempDir()
	for _, file := range must.M1(txtar.ParseFile("testdata/calibrate.txtar")).Files {
		must.M(os.WriteFile(filepath.Join(dir, file.Name), file.Data, 0o644))
	}
	runShown(t, dir, `printf 'x,t,u\n0.5,0.5,0.6\n' | tee sensors.csv > probes.csv`)
	runShown(t, dir, "dcpinn train heat; cp runs/heat/model.dcpinn .")
	return dir
}

func followBlock(t *testing.T, dir, language, name, text string) {
	if name == "fragment" {
		return
	}
	if language == "toml" && name == "" {
		name = "shown.toml"
	}
	if name != "" {
		must.M(os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644))
	}
	if language == "toml" {
		runShown(t, dir, "dcpinn check "+name)
	}
	if language != "sh" {
		return
	}
	for line := range strings.Lines(strings.ReplaceAll(text, "\\\n", "")) {
		switch command, _, _ := strings.Cut(line, " "); {
		case command == "dcpinn" && needsDevice.MatchString(line):
			if _, err := flagsFirst(newApp(time.Now()), strings.Fields(line)); err != nil {
				t.Errorf("%s: %v", line, err)
			}
		case command == "dcpinn", command == "sed":
			runShown(t, dir, line)
		}
	}
}

// runShown allows the status of an unsolved problem, as the budgets are too small to solve one.
func runShown(t *testing.T, dir, line string) {
	command := exec.Command("bash", "-c", budgets+line)
	command.Dir = dir
	output, err := command.CombinedOutput()
	if exit, ok := errors.AsType[*exec.ExitError](err); err != nil && (!ok || exit.ExitCode() != statusNotSolved) {
		t.Fatalf("%s: %v\n%s", strings.TrimSpace(line), err, output)
	}
}

func TestTheDocsLinksLeadSomewhere(t *testing.T) {
	for _, page := range manual() {
		for _, found := range link.FindAllStringSubmatch(fenced.ReplaceAllString(string(must.M1(os.ReadFile(page))), ""), -1) {
			target := page
			if found[1] != "" {
				target = filepath.Join(filepath.Dir(page), found[1])
			}
			if err := findAnchor(target, found[2]); err != nil {
				t.Errorf("%s: %v", page, err)
			}
		}
	}
}

func findAnchor(path, anchor string) error {
	if _, err := os.Stat(path); err != nil || anchor == "" {
		return err
	}
	punctuation := regexp.MustCompile(`[^\pL\pN _-]`)
	for _, title := range heading.FindAllStringSubmatch(string(must.M1(os.ReadFile(path))), -1) {
		if strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(title[1]), ""), " ", "-") == anchor {
			return nil
		}
	}
	return fmt.Errorf("%s has no heading #%s", path, anchor)
}
