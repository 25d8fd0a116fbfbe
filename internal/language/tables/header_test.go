package tables

import (
	"reflect"
	"strings"
	"testing"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

func wantColumns(t *testing.T, n *Numbers, err error, want [][]float64) {
	t.Helper()
	if err != nil || !reflect.DeepEqual(n.Columns, want) {
		t.Errorf("got %+v, %v; want %v", n, err, want)
	}
}

func wantFault(t *testing.T, err error, words string) {
	t.Helper()
	if !faults.IsInput(err) || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v; want %q", err, words)
	}
}

const comsolTitle = "% Model:          slab.mph\n% Dimension:      1\n% Description:    Heat flux\n% Length unit:    m\n"

func TestHeadersWithUnits(t *testing.T) {
	for name, content := range map[string]string{
		"round brackets":      "x (m),u (K)\n1,2\n3,4\n",
		"square and nested":   "x[mm],U (W/(m K))\n1,2\n3,4\n",
		"full width":          "x（m）,u（K）\n１,２．０\n3,4\n",
		"between blanks":      "x (m) u (K)\n1 2\n3 4\n",
		"exact name first":    "x,u (error),u\n1,9,2\n3,9,4\n",
		"unknown units below": "x,u\nfurlong,Rankine\n1,2\n3,4\n",
		"1 for no unit":       "x,u\nm,1\n1,2\n3,4\n",
		"descriptions above":  "Place,Heat\nx,u\nm,K\n1,2\n3,4\n",
		"COMSOL":              comsolTitle + "% x      Velocity magnitude (m/s) u (K) @ t=0\n1 9 2\n3 9 4\n",
		"COMSOL's CSV":        "% Model,slab.mph\n% Length unit,m\n% x,Velocity magnitude (m/s),u (K)\n1,9,2\n3,9,4\n",
		"a setting last":      "% x    p    u (K)\n% Length unit: m\n1 9 2\n3 9 4\n",
		"Markdown's fence":    "```csv\nx,u\n1,2\n3,4\n```\n",
	} {
		t.Run(name, func(t *testing.T) {
			n, err := numbersOf(content, "x", "u")
			wantColumns(t, n, err, [][]float64{{1, 3}, {2, 4}})
		})
	}
	_, err := numbersOf("u (K),u (°C)\n1,2\n", "u")
	wantFault(t, err, "could both be")
	_, err = numbersOf(comsolTitle+"1 2 3\n4 5 6\n", "m")
	wantFault(t, err, "no header")
}

func TestAColumnForEachTime(t *testing.T) {
	const wide = comsolTitle + "% x     T (K) @ t=0     Heat flux (W/m^2) @ t=0 T (K) @ t=1.125     Heat flux (W/m^2) @ t=1.125\n1 10 11 12 13\n2 20 21 22 23\n"
	n, err := numbersOf(wide, "x", "t", "T", "Heat flux")
	wantColumns(t, n, err, [][]float64{{1, 1, 2, 2}, {0, 1.125, 0, 1.125}, {10, 12, 20, 22}, {11, 13, 21, 23}})
	n, err = numbersOf(wide, "x", "T (K) @ t=1.125")
	wantColumns(t, n, err, [][]float64{{1, 2}, {12, 22}})
	_, err = numbersOf(wide, "x", "T")
	wantFault(t, err, "no coordinate tells them apart")

	n, err = numbersOf("% x   u @ t=1, k=5   u @ t=1, k=6\n0 7 8\n", "k", "u")
	wantColumns(t, n, err, [][]float64{{5, 6}, {7, 8}})
}
