package main

import (
	"embed"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

//go:embed completion
var completionScripts embed.FS

const (
	// completeRequest is the first argument when a shell's script asks for candidates. The words so far follow.
	completeRequest = "__complete"
	// anyFile is the candidate that has the shell offer files too.
	anyFile = ":files"
)

func completionCommand() *cli.Command {
	return &cli.Command{
		Name: "completion", ArgsUsage: "bash|zsh|fish", Usage: "print a script that makes a shell complete dcpinn's commands",
		Flags: []cli.Flag{jsonFlag()},
		Action: func(c *cli.Context) error {
			shell, err := argument(c)
			if err != nil {
				return err
			}
			script, err := completionScripts.ReadFile("completion/dcpinn." + shell)
			if err != nil {
				return faults.New("unknown shell %q; %s", shell, faults.Suggest(shell, argumentCandidates(c.Command)))
			}
			return answer(c, map[string]string{"shell": shell, "script": string(script)}, string(script))
		},
	}
}

// complete prints what the last of words may become, a candidate a line, with any description after a tab.
func complete(app *cli.App, words []string) {
	if len(words) == 0 {
		return
	}
	before, last := words[:len(words)-1], words[len(words)-1]
	joined := "" // the flag in --flag=value
	if flag, _, ok := strings.Cut(last, "="); ok && strings.HasPrefix(flag, "--") {
		before, joined = append(slices.Clone(before), flag), flag+"="
	}
	for _, candidate := range candidates(app, before, joined == "" && strings.HasPrefix(last, "-")) {
		if candidate == anyFile {
			fmt.Fprintln(app.Writer, anyFile)
		} else if strings.HasPrefix(joined+candidate, last) {
			fmt.Fprintln(app.Writer, joined+candidate)
		}
	}
}

func candidates(app *cli.App, before []string, wantsFlag bool) (found []string) {
	switch {
	case len(before) == 0 && wantsFlag:
		return []string{"--help", "--version"}
	case len(before) == 0, len(before) == 1 && before[0] == "help":
		for _, command := range app.Commands {
			found = append(found, command.Name+"\t"+command.Usage)
		}
		return found
	}
	command := app.Command(before[0])
	if command == nil {
		return nil
	}
	if name, isFlag := strings.CutPrefix(before[len(before)-1], "--"); isFlag {
		if flag, err := findFlag(command, name); err == nil && takesValue(flag) {
			return valueCandidates(flag)
		}
	}
	if !wantsFlag {
		return argumentCandidates(command)
	}
	for _, flag := range command.Flags {
		found = append(found, "--"+flag.Names()[0]+"\t"+strings.ReplaceAll(usageOf(flag), "`", ""))
	}
	return append(found, "--help")
}

func usageOf(flag cli.Flag) string { return flag.(cli.DocGenerationFlag).GetUsage() }

func valueCandidates(flag cli.Flag) []string {
	switch name := flag.Names()[0]; {
	case name == "fetch":
		return problems.Choices("backend")[1:]
	case slices.Contains(problems.SettingNames(), name):
		return problems.Choices(name)
	case strings.Contains(usageOf(flag), "FILE`"), strings.Contains(usageOf(flag), "DIR`"):
		return []string{anyFile}
	}
	return nil
}

// argumentCandidates lists what a command's argument may be, by what its help calls that.
func argumentCandidates(command *cli.Command) []string {
	var examples []string
	for _, example := range problems.Examples() {
		examples = append(examples, example.Name+"\t"+example.Summary)
	}
	switch usage := command.ArgsUsage; {
	case usage == "":
		return nil
	case usage == "PROBLEM":
		return append(examples, anyFile)
	case usage == "[NAME]":
		return examples
	case strings.Contains(usage, "|"):
		return strings.Split(usage, "|")
	}
	return []string{anyFile}
}
