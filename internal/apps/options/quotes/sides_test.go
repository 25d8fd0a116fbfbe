package quotes

import (
	"fmt"
	"strings"
	"testing"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

// marked is a list with a column under the header that holds one mark for calls and another for puts.
func marked(header, call, put string) string {
	return rows("years,strike,price,"+header, both(func(l listing, side string, price float64) string {
		return fmt.Sprintf("%g,%g,%g,%s", l.years, l.strike, price, map[string]string{"C": call, "P": put}[side])
	}))
}

func TestAnyColumnThatPartsTheSidesIsTheType(t *testing.T) {
	for _, header := range []string{"type", "\"Option\ntype\"", "Gattung", ""} {
		for _, marks := range [][2]string{{"C", "P"}, {"Call", "Put"}, {"1", "2"}, {"2", "1"}, {"0", "1"}, {"1", "-1"}, {"TRUE", "FALSE"}, {"achat", "vente"}} {
			t.Run(fmt.Sprint(header, marks), func(t *testing.T) {
				wantMarket(t, read(t, marked(header, marks[0], marks[1]), Options{}), usualDays...)
			})
		}
	}
	for _, ofAnotherRole := range []string{"symbol", "bid", "date"} {
		wantMarket(t, read(t, marked(ofAnotherRole, "C", "P"), Options{}), usualDays...)
	}
}

func TestTitlesOfSectionsTellTheSides(t *testing.T) {
	section := func(title string, price func(listing) float64) string {
		return rows(title+"\nyears,strike,price", func(l listing) string { return fmt.Sprintf("%g,%g,%g", l.years, l.strike, price(l)) })
	}
	content := section("Calls", func(l listing) float64 { return l.call }) + section("Puts", func(l listing) float64 { return l.put })
	wantMarket(t, read(t, content, Options{}), usualDays...)
}

func TestNoSideNorMostRowsAreLostInSilence(t *testing.T) {
	zeroBids := func(lost func(l listing, side string) bool) string {
		return spoilt(func(l listing, side string, _ float64) string {
			return map[bool]string{true: "2024-03-01,0,5"}[lost(l, side)]
		})
	}
	outOfTheMoney := rows("years,strike,price", func(l listing) string {
		return fmt.Sprintf("%g,%g,%g", l.years, l.strike, min(l.call, l.put))
	})
	for name, c := range map[string]struct{ content, want string }{
		"no bids for puts":  {zeroBids(func(_ listing, side string) bool { return side == "P" }), "51 of the 51 puts cannot be used"},
		"few bids":          {zeroBids(func(l listing, _ string) bool { return l.days > 49 }), "68 of the 102 quotes cannot be used"},
		"an unknown mark":   {marked("type", "C", "V"), `"V" in column "type"`},
		"no mark for puts":  {marked("type", "C", ""), "marks only one side"},
		"no column of type": {marked("note", "a", "a"), "--column type=HEADER"},
		"one side a strike": {outOfTheMoney, "--column type=HEADER"},
		"unknown header": {rows("years,strike,call,put quote", func(l listing) string { return fmt.Sprintf("%g,%g,%g,%g", l.years, l.strike, l.call, l.put) }),
			"only the calls would be read"},
	} {
		if _, err := Read(saved(t, "quotes.csv", c.content), carry); !faults.IsInput(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %s", name, err, c.want)
		}
	}
}

func TestRepeatedRowsAreNoLoss(t *testing.T) {
	_, body, _ := strings.Cut(longChain(), "\n")
	wantMarket(t, read(t, longChain()+body+body, Options{}), usualDays...)
}
