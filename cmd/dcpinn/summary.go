package main

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/dcpinn/dcpinn/internal/apps/options/quotes"
	"github.com/dcpinn/dcpinn/internal/apps/options/surfaces"
	"github.com/dcpinn/dcpinn/internal/core/proofs"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers"
)

// describeRun words an outcome for the terminal. It leaves its last line open, for where the files are.
func describeRun(outcome *trainers.Outcome) string {
	var text strings.Builder
	result, p := outcome.Result, outcome.Model.Problem
	fmt.Fprintf(&text, "%s: %s\n", result.Verdict, result.Reason)
	for _, note := range result.Notes {
		fmt.Fprintf(&text, "note: %s\n", note)
	}
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprint(table, "\nterm\tkind\tRMSE\tlargest\trelative\tbroken at\n")
	for _, name := range p.TermNames() {
		f, rate := result.Terms[name], ""
		if f.ViolationRate != nil {
			rate = fmt.Sprintf("%.2g%% of points", 100**f.ViolationRate)
		}
		if f.ActiveShare != nil {
			rate += fmt.Sprintf("; active at %.0f%%", 100**f.ActiveShare)
		}
		fmt.Fprintf(table, "%s\t%s\t%.1e\t%.1e\t%.1e\t%s\n", name, f.Kind, f.RMSE, f.Max, f.MeanRelative, rate)
	}
	if len(p.Objectives) > 0 {
		fmt.Fprint(table, "\nobjective\tvalue\n")
	}
	for _, objective := range p.Objectives {
		if value, ok := result.Objectives[objective.Name]; ok {
			fmt.Fprintf(table, "%s\t%.8g\n", objective.Name, value)
		}
	}
	if len(p.NamedUnknowns()) > 0 {
		fmt.Fprint(table, "\nunknown\tvalue\tstandard error\n")
	}
	for _, u := range p.NamedUnknowns() {
		standard := ""
		if value, ok := result.StandardErrors[u.Name]; ok {
			standard = fmt.Sprintf("%.1e", value)
		}
		fmt.Fprintf(table, "%s\t%.8g\t%s\n", u.Name, result.Unknowns[u.Name], standard)
	}
	for _, name := range p.TermNames() {
		if rmse := result.Terms[name].CrossValidatedRMSE; rmse != nil {
			fmt.Fprintf(table, "\ncross-validated RMSE of %s: %.1e\n", name, *rmse)
		}
	}
	if result.ReducedChiSquare != nil {
		fmt.Fprintf(table, "\nreduced χ²: %.3g\n", *result.ReducedChiSquare)
	}
	if len(result.EstimatedErrors) > 0 {
		fmt.Fprint(table, "\nfield\testimated relative error\n")
		for _, name := range p.FieldNames() {
			fmt.Fprintf(table, "%s\t%.1e\n", name, result.EstimatedErrors[name])
		}
		for _, l := range p.Laws {
			fmt.Fprintf(table, "%s (a law)\t%.1e\n", l.Name, result.EstimatedErrors[l.Name])
		}
	}
	if len(result.Errors) > 0 {
		fmt.Fprint(table, "\nerror of\tRMSE\trelative\n")
	}
	for _, name := range slices.Sorted(maps.Keys(result.Errors)) {
		fmt.Fprintf(table, "%s\t%.1e\t%.1e\n", name, result.Errors[name].RMSE, result.Errors[name].RelativeL2)
	}
	_ = table.Flush()
	if result.Certificate != nil {
		fmt.Fprintf(&text, "\n%s", describeProof(p, result.Certificate))
	}
	way := result.Optimizer
	if result.Model == "patches" {
		way += ", on patches,"
	}
	fmt.Fprintf(&text, "\n%d steps of %s on the %s in %.1f s.",
		result.Steps, way, strings.ToUpper(result.Backend), result.Seconds.Total)
	return text.String()
}

func describeProof(p *problems.Problem, c *proofs.Certificate) string {
	var text, remarks strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprint(table, "term\tstatus\tviolation at most\tworst found\tshare proved\tseconds\n")
	for _, term := range proofs.Terms(p) {
		name := term.Name
		f, ok := c.Finding(name)
		if !ok {
			continue
		}
		worst := strings.Replace(fmt.Sprintf("%.2e", f.Worst), "NaN", "not sought", 1)
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%g%%\t%.1f\n", name, f.Status, proofs.RoundedUp(f.Bound), worst, math.Round(1e4*f.ProvedShare)/100, f.Seconds)
		var said []string
		if f.At != nil {
			said = append(said, "it is broken at "+proofs.Point(p, f.At, -1))
		}
		if f.Reason != "" {
			said = append(said, f.Reason)
		}
		if f.Jump != nil {
			said = append(said, f.Jump.Describe(p))
		}
		if said != nil {
			fmt.Fprintf(&remarks, "%s: %s.\n", name, strings.Join(said, "; "))
		}
	}
	_ = table.Flush()
	return fmt.Sprintf("%s\n%s%s, with a slack of %g, in %.1f s.\n", &text, &remarks,
		map[proofs.Status]string{proofs.Proved: "Proved", proofs.Refuted: "Refuted", proofs.Undecided: "Undecided"}[c.Status()], c.Slack, c.Seconds)
}

// describeSurface words a calibration for the terminal. It leaves its last line open, for where the files are.
func describeSurface(r surfaces.Result) string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s: %s\n", r.Verdict, r.Reason)
	for _, note := range r.Notes {
		fmt.Fprintf(&text, "note: %s\n", note)
	}
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprint(table, "\nquotes\tcount\tRMSE of price\tRMSE of volatility\tinside the spread\n")
	for i, f := range []*surfaces.Figures{r.Fit, r.HeldOut} {
		if f == nil {
			continue
		}
		inside := "no spreads"
		if f.InsideSpread >= 0 {
			inside = fmt.Sprintf("%.1f%%", 100*f.InsideSpread)
		}
		fmt.Fprintf(table, "%s\t%d\t%.3g\t%.5f\t%s\n", []string{"fitted", "held out"}[i], f.Quotes, f.PriceRMSE, f.VolRMSE, inside)
	}
	fmt.Fprint(table, "\narbitrage in the quotes\tat mid prices\tat bid and ask\n")
	for _, kind := range quotes.ArbitrageKinds {
		fmt.Fprintf(table, "%s\t%d\t%d\n", kind, r.Arbitrage[kind].AtMid, r.Arbitrage[kind].Tradable)
	}
	_ = table.Flush()
	fmt.Fprintf(&text, "\n%d steps in %.1f s.", r.Steps, r.Seconds.Total)
	return text.String()
}
