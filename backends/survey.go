package backends

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"strings"
	"text/tabwriter"
)

// Report says what Open would find on this machine.
type Report struct {
	Auto    string   `json:"auto"`              // the kind that auto chooses; empty if it fails
	Problem string   `json:"problem,omitempty"` // why it fails
	Kinds   []Status `json:"kinds"`             // in the order of preference
}

// Status is a Report's entry for one kind of device.
type Status struct {
	Kind   string `json:"kind"`
	Device bool   `json:"device"`           // whether one is present
	Plugin string `json:"plugin,omitempty"` // the path of the plugin found
	Source string `json:"source,omitempty"` // where it came from
	Remedy string `json:"remedy,omitempty"` // for what is missing
}

// Survey looks for devices and plugins. It fetches nothing and loads nothing.
func Survey(ctx context.Context) Report {
	return thisMachine().survey(ctx)
}

func (m machine) survey(ctx context.Context) Report {
	chosen, _, err := m.choose(Options{Notify: func(string) {}})
	report := Report{Auto: chosen}
	if err != nil {
		report.Problem = err.Error()
	}
	for _, kind := range kinds {
		named := os.Getenv(pluginVariable)
		if cmp.Or(kindOfFile(named), chosen) != kind {
			named = ""
		}
		found, err := m.find(ctx, kind, named)
		status := Status{Kind: kind, Device: m.hasDevice(kind), Plugin: found.path, Source: found.source}
		switch {
		case !status.Device:
			status.Remedy = noDevice[kind]
		case m.lacksXLA:
			status.Remedy = errNoXLA.Error()
		case err != nil:
			status.Remedy = err.Error()
			if kind == chosen {
				report.Auto, report.Problem = "", status.Remedy
			}
		case found.path == "":
			status.Remedy = m.howToFetch(ctx, kind)
		}
		report.Kinds = append(report.Kinds, status)
	}
	return report
}

func (m machine) howToFetch(ctx context.Context, kind string) string {
	const or = "; or set " + pluginVariable + " to a copy of the plugin"
	r, _, err := m.source(ctx, kind)
	if err != nil {
		return err.Error() + or
	}
	return fmt.Sprintf("the first run that needs XLA fetches %v (%d MB) with pip%s", r[0], r.megabytes(), or)
}

// String lays the report out for a terminal. It ends with a line end.
func (r Report) String() string {
	var text, remedies strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "Backend\tDevice\tPlugin")
	for _, s := range r.Kinds {
		device, plugin := "absent", "not found"
		if s.Device {
			device = "present"
		}
		if s.Plugin != "" {
			plugin = fmt.Sprintf("%s (from %s)", s.Plugin, s.Source)
		}
		fmt.Fprintf(table, "%s\t%s\t%s\n", s.Kind, device, plugin)
		if s.Remedy != "" {
			fmt.Fprintf(&remedies, "%s: %s\n", s.Kind, s.Remedy)
		}
	}
	_ = table.Flush() // a Builder cannot fail
	choice := "chooses " + r.Auto
	if r.Problem != "" {
		choice = "fails: " + r.Problem
	}
	return fmt.Sprintf("%s\n--backend auto %s\n%s", &text, choice, &remedies)
}
