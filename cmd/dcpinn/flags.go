package main

import (
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

// flagsFirst moves a command's arguments behind its flags, where the flag parser wants them, and refuses a mistyped
// command or flag.
func flagsFirst(app *cli.App, args []string) ([]string, error) {
	if len(args) > 2 && isJSONFlag(args[1]) {
		args = slices.Concat(args[:1], args[2:3], args[1:2], args[3:])
	}
	if len(args) > 2 && args[1] == "help" {
		args = []string{args[0], args[2], "--help"}
	}
	if len(args) == 2 && args[1] == "version" {
		args = []string{args[0], "--version"}
	}
	if len(args) < 2 || slices.Contains([]string{"help", "--help", "-h", "--version", "-v"}, args[1]) {
		return args, nil
	}
	command := app.Command(args[1])
	if command == nil && strings.HasPrefix(args[1], "-") {
		return nil, faults.New("the command comes before %s, as in \"dcpinn train heat --seed 1\"; see \"dcpinn --help\"", args[1])
	}
	if command == nil {
		var names []string
		for _, c := range app.Commands {
			names = append(names, c.Name)
		}
		return nil, faults.New("unknown command %q; %s", args[1], faults.Suggest(args[1], names))
	}
	var flags, plain []string
	for rest := args[2:]; len(rest) > 0; rest = rest[1:] {
		if rest[0] == "--" {
			plain = append(plain, rest[1:]...)
			break
		}
		if len(rest[0]) < 2 || rest[0][0] != '-' {
			plain = append(plain, rest[0])
			continue
		}
		name, _, hasValue := strings.Cut(strings.TrimLeft(rest[0], "-"), "=")
		if name == "help" || name == "h" {
			return []string{args[0], args[1], "--help"}, nil
		}
		flag, err := findFlag(command, name)
		if err != nil {
			return nil, err
		}
		flags = append(flags, rest[0])
		if takesValue(flag) && !hasValue {
			rest = rest[1:]
			if len(rest) == 0 || strings.HasPrefix(rest[0], "--") {
				return nil, faults.New("--%s needs a value; see \"dcpinn %s --help\"", name, command.Name)
			}
			flags = append(flags, rest[0])
		}
	}
	return slices.Concat(args[:2], flags, []string{"--"}, plain), nil
}

func findFlag(command *cli.Command, name string) (cli.Flag, error) {
	known := []string{"--help"}
	for _, flag := range command.Flags {
		if slices.Contains(flag.Names(), name) {
			return flag, nil
		}
		known = append(known, "--"+flag.Names()[0])
	}
	return nil, faults.New("%s has no flag --%s; %s", command.Name, name, faults.Suggest("--"+name, known))
}

func takesValue(flag cli.Flag) bool {
	_, isSwitch := flag.(*cli.BoolFlag)
	return !isSwitch
}

// wantsJSON tells whether --json is among the arguments. It reads them itself, as it is asked when they could not be parsed.
func wantsJSON(args []string) bool {
	command := slices.IndexFunc(args[1:], func(arg string) bool { return !isJSONFlag(arg) })
	return slices.ContainsFunc(args[1:], isJSONFlag) && (command < 0 || args[1+command] != "predict")
}

func isJSONFlag(arg string) bool {
	name, value, hasValue := strings.Cut(arg, "=")
	on, _ := strconv.ParseBool(value)
	return (name == "--json" || name == "-json") && (on || !hasValue)
}

func jsonFlag() cli.Flag {
	return &cli.BoolFlag{Name: "json", Usage: "print one JSON object on standard output", DisableDefaultText: true}
}

// argument returns a command's one argument.
func argument(c *cli.Context) (string, error) {
	if c.NArg() != 1 {
		return "", faults.New("%s takes one argument, %s, and was given %d; see \"dcpinn %[1]s --help\"", c.Command.Name, c.Command.ArgsUsage, c.NArg())
	}
	return c.Args().First(), nil
}

// pairs reads the NAME=VALUE items of a flag that may be repeated.
func pairs(c *cli.Context, flag, example string) (map[string]string, error) {
	values := map[string]string{}
	for _, item := range c.StringSlice(flag) {
		name, value, _ := strings.Cut(syntax.Unquoted(item), "=")
		name = strings.TrimSpace(name)
		if name == "" || value == "" {
			return nil, faults.New("--%s %s: expected a name, = and a value, as in --%[1]s %[3]s", flag, item, example)
		}
		values[name] = value
	}
	return values, nil
}
