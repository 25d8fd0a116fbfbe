package quotes

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/tables"
)

// readList reads a table with one quote a row, or two.
func (r *reader) readList() error {
	for flag, header := range r.options.Columns {
		if !slices.ContainsFunc(r.sheet.Header, func(cell string) bool { return strings.EqualFold(cell, header) }) {
			return r.fault(r.sheet.HeaderLine, "--column %s: no column is named %q; %s", flag, header, faults.Suggest(header, r.sheet.Header))
		}
	}
	if len(r.sheet.Rows) == 0 {
		return nil
	}
	names := r.names()
	blocks := findBlocks(names)
	r.sidesByOrder = len(blocks) == 2 && !slices.ContainsFunc(names, func(n name) bool { return n.side != "" })
	if err := r.checkUnreadSide(blocks, names); err != nil {
		return err
	}
	var lists [][]*Quote
	for _, k := range blocks {
		list, err := r.readBlock(k)
		if err != nil {
			return err
		}
		lists = append(lists, list)
	}
	r.blocks, r.Quotes = blocks, make([]*Quote, 0, len(blocks)*len(r.sheet.Rows))
	for i := range r.sheet.Rows {
		for _, list := range lists {
			r.Quotes = append(r.Quotes, list[i])
		}
	}
	r.describe(blocks)
	return r.chooseValues(blocks[0])
}

// checkUnreadSide refuses a chain in which the headers of only one side's values are understood.
func (r *reader) checkUnreadSide(blocks []block, names []name) error {
	if len(blocks) > 1 || blocks[0].side == "" || len(r.options.Columns) > 0 {
		return nil
	}
	for i, header := range r.sheet.Header {
		for _, word := range wordsOf(header) {
			if other := sideWords[word]; other != "" && other != blocks[0].side && names[i].role == unknown && slices.ContainsFunc(r.sheet.Column(i), tables.IsNumber) {
				return r.fault(r.sheet.HeaderLine, "only the %ss would be read, as nothing tells what column %q holds; name the values of the %ss, as in --column %[3]s_price=HEADER, or remove their columns",
					blocks[0].side, header, other)
			}
		}
	}
	return nil
}

func (r *reader) readBlock(k block) ([]*Quote, error) {
	if !k.has(strike) && !k.has(symbol) {
		return nil, r.fault(r.sheet.HeaderLine, "no column gives the strike, nor a symbol that holds it; name one with --column strike=HEADER")
	}
	list := make([]*Quote, len(r.sheet.Rows))
	for i, row := range r.sheet.Rows {
		list[i] = newQuote(row.Line)
		list[i].Side = k.side
	}
	for role := bid; role < roles; role++ {
		if err := r.stopped(); err != nil {
			return nil, err
		}
		if column, ok := k.columns[role]; ok {
			switch err := r.readColumn(list, role, column); {
			case err == nil:
			case role == expiry && k.has(symbol):
				for _, q := range list {
					q.expires = moment{} // the symbols tell it better
				}
			case role <= vol:
				r.unreadable[role] = err
			default:
				return nil, err
			}
		}
	}
	return list, nil
}

func (r *reader) readColumn(list []*Quote, of role, column int) error {
	cells := r.sheet.Column(column)
	switch of {
	case expiry:
		return r.readExpiries(list, r.sheet.Header[column], cells)
	case date:
		return r.readMoments(list, cells, true, func(q *Quote) *moment { return &q.quoted })
	case traded: // one that cannot be read marks nothing as stale
		return r.readMoments(list, cells, false, func(q *Quote) *moment { return &q.traded })
	case symbol:
		for i, cell := range cells {
			if err := r.stopped(); err != nil {
				return err
			}
			if c, ok := parseSymbol(cell); ok {
				list[i].take(c)
			}
		}
	case side:
		ofWords := remembered(sideOfWords)
		for i, cell := range cells {
			// A code is only a convention, so it yields to a symbol.
			list[i].Side = cmp.Or(ofWords(cell), list[i].Side, sideOfCode(cell))
			if list[i].Side == "" {
				list[i].LeftOut = incomplete
			}
		}
	case root:
		for i, cell := range cells {
			list[i].Root = cmp.Or(list[i].Root, cell)
		}
	default:
		numbers, err := r.sheet.Numbers(column)
		if err != nil {
			return err
		}
		const mostRate = 0.5
		percent := strings.Contains(r.sheet.Header[column], "%") && !r.sheet.HasShares(column) || slices.ContainsFunc(cells, func(cell string) bool { return strings.HasSuffix(cell, "%") }) ||
			(of == rate || of == dividend) && median(numbers) > mostRate
		for i, x := range numbers {
			if percent && of != strike && (of > vol || r.options.QuotedIn != inPercent) {
				x /= 100
			}
			list[i].stated[of] = x
			if of == strike {
				list[i].Strike = x
			}
		}
	}
	return nil
}

// take fills in what the columns lack. Some vendors' columns hold the strike in thousandths.
func (q *Quote) take(c contract) {
	q.Root, q.Side = c.root, c.side
	if math.IsNaN(q.Strike) || math.Abs(q.Strike/c.strike/1000-1) < 1e-9 {
		q.Strike = c.strike
	}
	if q.expires.IsZero() || q.expires.Equal(c.expires.day()) {
		q.expires = c.expires
	}
}

// readMoments gives each quote the moment in its cell, and stops at the first that fails if it is strict.
func (r *reader) readMoments(list []*Quote, cells []string, strict bool, into func(*Quote) *moment) error {
	type reading struct {
		moment
		err error
	}
	read := remembered(func(cell string) reading { found, err := r.calendar.cell(cell); return reading{found, err} })
	for i, cell := range cells {
		found := read(cell)
		if found.err != nil && strict {
			return r.fault(list[i].Line, "%v", found.err)
		}
		if err := r.stopped(); err != nil {
			return err
		}
		*into(list[i]) = found.moment
	}
	return nil
}

func (r *reader) describe(blocks []block) {
	var parts []string
	for of := bid; of < roles; of++ {
		var headers []string
		for _, k := range blocks {
			if column, ok := k.columns[of]; ok {
				headers = append(headers, fmt.Sprintf("%q", r.sheet.Header[column]))
			}
		}
		if headers != nil {
			parts = append(parts, roleNames[of]+" "+strings.Join(slices.Compact(headers), " and "))
		}
	}
	layout := []string{"one quote", "a call and a put"}[len(blocks)-1]
	r.say("Each row below line %d holds %s. Columns: %s.", r.sheet.HeaderLine, layout, strings.Join(parts, ", "))
}

// isNamed tells whether --column gave a role its column.
func (r *reader) isNamed(k block, of role) bool {
	return k.has(of) && r.nameOf(r.sheet.Header[k.columns[of]]).rank < 0
}

// chooseValues prefers a bid and an ask to one value, and prices to volatilities, which rest on somebody else's forward.
// A price that --column names comes first.
func (r *reader) chooseValues(k block) error {
	choices := [][2]role{{bid, ask}, {bidVol, askVol}, {price, price}, {vol, vol}}
	if r.InVols() {
		choices = [][2]role{{bidVol, askVol}, {vol, vol}, {bid, ask}, {price, price}}
	}
	if named := func(of role) bool { return r.isNamed(k, of) }; named(price) && !named(bid) && !named(ask) && !r.InVols() {
		choices = [][2]role{{price, price}}
	}
	counts := make([]int, len(choices))
	for i, choice := range choices {
		for _, q := range r.Quotes {
			if q.stated[choice[0]] > 0 && q.stated[choice[1]] > 0 {
				counts[i]++
			}
		}
	}
	// Outside trading hours a chain has next to no bids.
	const rare = 20
	best := slices.IndexFunc(counts, func(count int) bool { return count > 0 && rare*count >= slices.Max(counts) })
	for i, choice := range choices {
		if err := cmp.Or(r.unreadable[choice[0]], r.unreadable[choice[1]]); err != nil && (i <= best || best < 0) {
			return err
		}
	}
	if best < 0 && k.has(bid) != k.has(ask) {
		lacks := map[bool]string{true: "ask", false: "bid"}[k.has(bid)]
		return r.fault(r.sheet.HeaderLine, "the column of the %s is missing or empty; name it with --column %[1]s=HEADER, or name one value with --column price=HEADER", lacks)
	}
	if best < 0 {
		return r.fault(r.sheet.HeaderLine, "no column gives a positive price or volatility; name them with --column bid=HEADER --column ask=HEADER, or --column price=HEADER, or --column vol=HEADER")
	}
	low, high := choices[best][0], choices[best][1]
	for _, q := range r.Quotes {
		q.Given = [2]float64{q.stated[low], q.stated[high]}
	}
	if low == high && len(choices) > 1 {
		r.say("Each quote is the one value in %q, as the file has too few bids and asks.", r.sheet.Header[k.columns[low]])
	}
	if low >= bidVol && !r.InVols() {
		return r.findVolUnit()
	}
	r.mayBeVols = low == bid || strings.Contains(strings.ToLower(r.sheet.Header[k.columns[low]]), "mid")
	return nil
}
