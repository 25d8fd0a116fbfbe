package charts

import (
	"encoding/xml"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/janpfeifer/must"
)

// element is parsed SVG.
type element struct {
	XMLName    xml.Name
	Attributes []xml.Attr `xml:",any,attr"`
	Children   []element  `xml:",any"`
	Text       string     `xml:",chardata"`
}

func draw(t *testing.T, chart Chart) (root element) {
	t.Helper()
	svg, err := chart.SVG()
	if err == nil {
		err = xml.Unmarshal([]byte(svg), &root)
	}
	if err != nil {
		t.Fatal(err)
	}
	return root
}

func (e element) get(name string) string {
	for _, a := range e.Attributes {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

var numeral = regexp.MustCompile(`-?[0-9.]+`)

func (e element) numbers(name string) (values []float64) {
	for _, text := range numeral.FindAllString(strings.ReplaceAll(e.get(name), "h0", ""), -1) {
		values = append(values, must.M1(strconv.ParseFloat(text, 64)))
	}
	return values
}

func (e element) number(name string) float64 { return e.numbers(name)[0] }

// all returns the descendants with a tag or class; "" matches every one.
func (e element) all(name string) (found []element) {
	for _, child := range e.Children {
		if name == "" || child.XMLName.Local == name || child.get("class") == name {
			found = append(found, child)
		}
		found = append(found, child.all(name)...)
	}
	return found
}

// texts returns what a reader sees of each text element.
func (e element) texts() (texts []string) {
	for _, text := range e.all("text") {
		whole := ""
		for _, line := range text.all("tspan") {
			whole += line.Text
		}
		texts = append(texts, whole)
	}
	return texts
}

// tickAt returns the place of the tick with a label, along the axis of that class.
func (e element) tickAt(t *testing.T, class, label string) float64 {
	t.Helper()
	group := e.all(class)[0]
	for i, child := range group.Children {
		if child.XMLName.Local == "text" && child.Children[0].Text == label {
			mark := group.Children[i-1].numbers("d")
			if class == "x-axis" {
				return mark[0]
			}
			return mark[1]
		}
	}
	t.Fatalf("no tick %q among %q", label, group.texts())
	return 0
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 0.25) {
		t.Errorf("%s is at %g, want %g", what, got, want)
	}
}

func says(t *testing.T, e element, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !slices.Contains(e.texts(), text) {
			t.Errorf("no text %q among %q", text, e.texts())
		}
	}
}

// checkSound asserts what holds for every chart.
func checkSound(t *testing.T, root element) {
	t.Helper()
	name, height := root.get("aria-label"), root.numbers("viewBox")[3]
	for _, e := range root.all("") {
		if !slices.Contains([]string{"svg", "g", "rect", "circle", "path", "text", "tspan", "title", "image"}, e.XMLName.Local) {
			t.Errorf("%s: a %s element", name, e.XMLName.Local)
		}
		for _, a := range e.Attributes {
			bad := a.Name.Local == "id" || strings.Contains(a.Value, "NaN") || strings.Contains(a.Value, "Inf")
			if a.Name.Local == "href" {
				bad = !strings.HasPrefix(a.Value, "data:image/png;base64,")
			}
			if bad {
				t.Errorf("%s: %s=%.80q", name, a.Name.Local, a.Value)
			}
		}
		if e.XMLName.Local == "tspan" && (e.number("x") < 0 || e.number("x") > root.numbers("viewBox")[2] || e.number("y") > height) {
			t.Errorf("%s: %q lies outside", name, e.Text)
		}
	}
	for _, class := range []string{"x-axis", "y-axis", "colour-bar"} {
		for _, axis := range root.all(class) {
			if labels := axis.texts(); len(labels) < 2 || len(labels) > 14 || len(slices.Compact(slices.Clone(labels))) < len(labels) {
				t.Errorf("%s: the %s reads %q", name, class, labels)
			}
		}
	}
	f := root.all("frame")[0]
	left, top := f.number("x"), f.number("y")
	right, bottom := left+f.number("width"), top+f.number("height")
	for _, data := range root.all("data") {
		for _, path := range data.all("line") {
			for p := range slices.Chunk(path.numbers("d"), 2) {
				if p[0] < left-0.2 || p[0] > right+0.2 || p[1] < top-0.2 || p[1] > bottom+0.2 {
					t.Fatalf("%s: a line leaves the frame at %v", name, p)
				}
			}
		}
	}
	for _, legend := range root.all("legend") {
		for _, line := range legend.all("tspan") {
			if line.number("y") < bottom {
				t.Errorf("%s: the legend's %q covers the frame", name, line.Text)
			}
		}
	}
}
