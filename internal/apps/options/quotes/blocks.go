package quotes

import (
	"math"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/language/tables"
)

// block is the columns that make one quote of a row. A chain with calls and puts side by side has two.
type block struct {
	side    Side
	columns map[role]int
}

func (k block) has(r role) bool {
	_, ok := k.columns[r]
	return ok
}

// Of several columns of types, one that spells them out comes before one of codes, whatever their headers.
const ofUnknownHeader, ofCodes = 100, 200

// names are the roles of the columns, where their cells bear the headers out.
func (r *reader) names() []name {
	names := make([]name, len(r.sheet.Header))
	for i, header := range r.sheet.Header {
		cells := slices.DeleteFunc(r.sheet.Column(i), func(cell string) bool { return cell == "" })
		some := func(test func(string) bool) bool {
			return slices.ContainsFunc(spread(cells, 200), test)
		}
		n := r.nameOf(header)
		switch isSymbol := func(cell string) bool { _, ok := parseSymbol(cell); return ok }; {
		case len(cells) == 0:
			n = name{}
		case n.rank < 0:
		case (n.role == unknown || n.role == symbol) && some(isSymbol):
			n.role = symbol
		case holdsOnlySides(cells) && n.role != side:
			n = name{role: side, rank: ofUnknownHeader, side: n.side}
		case n.role == side && some(func(cell string) bool { return sideOfCode(cell) != "" }):
			n.rank += ofCodes
		case n.role == unknown && n.side != "" && some(tables.IsNumber):
			n.role = price
		case slices.Contains([]string{"symbol", "ticker", "underlying"}, strings.ToLower(header)) && !some(tables.IsNumber):
			n = name{role: root, rank: math.MaxInt}
		case n.role == symbol, n.role == side && !some(func(cell string) bool { return sideOf(cell) != "" }),
			n.role >= forward && n.role <= days && !some(tables.IsNumber):
			n = name{}
		case n.role == vol && strings.EqualFold(strings.Trim(header, ".1"), "vol") && !some(func(cell string) bool { return strings.ContainsAny(cell, ".,%") }):
			n = name{} // volume
		}
		names[i] = n
	}
	return names
}

// findBlocks tells the sides by the headers, or else by values whose names come twice.
func findBlocks(names []name) []block {
	best := func(r role, of Side) (columns []int) {
		for i, n := range names {
			switch {
			case n.role != r || n.side != of:
			case columns == nil || n.rank < names[columns[0]].rank:
				columns = []int{i}
			case n.rank == names[columns[0]].rank:
				columns = append(columns, i)
			}
		}
		return columns
	}
	var blocks []block
	for _, of := range []Side{Call, Put} {
		if slices.ContainsFunc(names, func(n name) bool { return n.side == of && n.role >= bid && n.role <= vol }) {
			blocks = append(blocks, block{side: of})
		}
	}
	// Where one side's bid is labelled and nothing else tells sides, a bid with no label is the other side's.
	if len(blocks) == 1 && best(bid, blocks[0].side) != nil && best(bid, "") != nil && best(side, "") == nil && best(symbol, "") == nil {
		blocks = []block{{side: Call}, {side: Put}}
	}
	// A lone column such as CallMid may stand beside a Bid and an Ask that are of no side.
	if len(blocks) == 0 || len(blocks) == 1 && (best(bid, "") != nil || best(side, "") != nil) {
		blocks = []block{{}}
		for r := bid; r <= vol; r++ {
			if len(best(r, "")) == 2 && len(best(side, "")) != 1 {
				blocks = []block{{side: Call}, {side: Put}}
			}
		}
	}
	for k := range blocks {
		blocks[k].columns = map[role]int{}
		for r := bid; r < roles; r++ {
			if own, shared := best(r, blocks[k].side), best(r, ""); own != nil {
				blocks[k].columns[r] = own[0]
			} else if shared != nil {
				blocks[k].columns[r] = shared[min(k, len(shared)-1)]
			}
		}
	}
	// Where the symbols of the puts come first, so do their values. A symbol then tells each quote its side.
	if len(blocks) == 2 && best(symbol, Put) != nil && best(symbol, Call) != nil && best(symbol, Put)[0] < best(symbol, Call)[0] && best(bid, Put) == nil {
		first, second := blocks[0].columns, blocks[1].columns
		first[symbol], second[symbol] = second[symbol], first[symbol]
	}
	return blocks
}
