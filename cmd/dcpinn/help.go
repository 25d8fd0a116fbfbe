package main

import (
	"regexp"
	"strings"

	"github.com/urfave/cli/v2"
)

const (
	aboutProblem = "PROBLEM is a problem file, or a name that \"dcpinn examples\" lists.\n"
	aboutModel   = "MODEL is a model.dcpinn, or the folder of the run that wrote it.\n"
	aboutStudy   = "It writes tables and report.html. After an interruption, the same command goes on."
)

// guides are what each command's help says above its flags.
var guides = map[string]struct {
	about    string
	examples []string
}{
	"train": {aboutProblem + "It writes model.dcpinn, result.json, history.csv and report.html, and exits with 3 unless the verdict is solved.",
		[]string{"train heat", "train rod.toml --set k=0.5 --seconds 60 --out runs/fast", "train heat --certify --slack 1e-4"}},
	"predict": {aboutModel + "Say where with --points or --grid. The columns are the coordinates, then the values.",
		[]string{"predict runs/heat --grid x=0:1:101,t=0.5 --values u,u_xx", "predict runs/heat --points sensors.csv --out u.npz"}},
	"calibrate": {"QUOTES is a table of bids and asks, prices or implied volatilities, by strike and expiry.\n" +
		"The flags from --spot to --column are needed only where the file cannot tell; a message then names the one to give.",
		[]string{"calibrate chain.csv", "predict runs/chain --grid strike=3500:4500:21,maturity=0.5"}},
	"certify": {aboutModel + "A constraint that is tight somewhere needs a --slack. It exits with 3 unless every term is proved.",
		[]string{"certify runs/heat --slack 1e-4", "certify runs/heat --terms heat --slack 1e-3 --json"}},
	"export": {aboutModel + "The graph takes a float64 matrix named points, with a row a point and a column a coordinate, and names an output after each value.",
		[]string{"export runs/heat --out heat.onnx --values u,u_x"}},
	"check": {aboutProblem + "Nothing is trained or written.",
		[]string{"check rod.toml", "check wake --data velocity=seen.csv"}},
	"compare": {aboutProblem + aboutStudy,
		[]string{"compare heat --preset paper --methods pinn,dc-pinn --seeds 5"}},
	"sweep": {aboutProblem + aboutStudy,
		[]string{"sweep heat --preset paper --vary m_rate=1e-3,1e-2 --vary k=0.1,0.5"}},
	"simulate": {"wake is the flow behind a cylinder, and volatility is option prices under a known local volatility.\n" +
		"Training those problems makes the data by itself; this command is for a copy, or another seed.",
		[]string{"simulate volatility --seed 1 --out prices"}},
	"examples": {"Every command that takes a PROBLEM takes these names too.",
		[]string{"examples", "examples heat > rod.toml"}},
	"doctor": {"DCPINN_PLUGIN names a plugin to use, and DCPINN_CACHE the folder that plugins are fetched into.",
		[]string{"doctor", "doctor --check", "doctor --fetch cuda"}},
	"completion": {"The script completes commands, flags, their choices and the names of examples. Load it from ~/.bashrc or ~/.zshrc\n" +
		"with source <(dcpinn completion SHELL), or save it where the shell looks.",
		[]string{"completion fish > ~/.config/fish/completions/dcpinn.fish"}},
}

func guideOf(command string) string {
	guide := guides[command]
	return guide.about + "\n\n  dcpinn " + strings.Join(guide.examples, "\n  dcpinn ")
}

// The parser writes a flag that may be repeated as "--set X [ --set X ]", which pushes all the help far to the right.
func init() {
	usual, again := cli.FlagStringer, regexp.MustCompile(` \[ --.* \]\t`)
	cli.FlagStringer = func(flag cli.Flag) string { return again.ReplaceAllString(usual(flag), "...\t") }
}
