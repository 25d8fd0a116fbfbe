package main

import (
	"encoding/xml"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/results/charts"
)

const docs = "../../docs"

func TestEveryExampleHasOneEntry(t *testing.T) {
	var shown, builtIn []string
	for _, e := range entries() {
		shown = append(shown, e.name)
	}
	for _, e := range problems.Examples() {
		builtIn = append(builtIn, e.Name)
	}
	slices.Sort(shown)
	slices.Sort(builtIn)
	if !slices.Equal(shown, builtIn) {
		t.Errorf("entries.go has %v, but the examples are %v", shown, builtIn)
	}
}

func TestThePageIsThatOfTheEntries(t *testing.T) {
	verdict := regexp.MustCompile(`(?m)^Verdict: .*$`)
	committed := string(must.M1(os.ReadFile(filepath.Join(docs, "gallery.md"))))
	if verdict.ReplaceAllString(committed, "") != verdict.ReplaceAllString(page(nil), "") {
		t.Error("docs/gallery.md is out of date: go run ./bench/gallery")
	}
}

// picture is what the tests read of an SVG file.
type picture struct {
	Width  int `xml:"width,attr"`
	Charts []struct {
		X     int    `xml:"x,attr"`
		Title string `xml:"aria-label,attr"`
	} `xml:"svg"`
}

func TestThePicturesAreSmallAndHoldTheirCharts(t *testing.T) {
	total := 0
	for _, e := range entries() {
		text, err := os.ReadFile(filepath.Join(docs, "gallery", e.name+".svg"))
		var p picture
		if err == nil {
			err = xml.Unmarshal(text, &p)
		}
		var titles []string
		for _, chart := range p.Charts {
			titles = append(titles, chart.Title)
		}
		if total += len(text); err != nil || !slices.Equal(titles, e.charts) {
			t.Errorf("the picture of %s holds %q, want %q (%v)", e.name, titles, e.charts, err)
		}
	}
	if total > 1e6 {
		t.Errorf("the pictures take %d bytes", total)
	}
}

func TestChartsAreSetSideBySide(t *testing.T) {
	report := ""
	for _, c := range [][2]string{{"a < b", "first"}, {"other", "second"}, {"a < b", "third"}} {
		report += "<figure>" + string(must.M1(charts.Lines{Title: c[0], XLabel: c[1], YLabel: "u"}.SVG())) + "</figure>\n"
	}
	text := must.M1(sideBySide(report, []string{"a < b", "a < b"}))
	var p picture
	must.M(xml.Unmarshal([]byte(text), &p))
	if len(p.Charts) != 2 || 2*p.Charts[1].X != p.Width || !strings.Contains(text, "third") || strings.Contains(text, "second") {
		t.Errorf("got %+v", p)
	}
	if _, err := sideBySide(report, []string{"missing"}); err == nil {
		t.Error("a missing chart is no error")
	}
}
