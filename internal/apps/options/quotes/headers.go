package quotes

import (
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// role is what a column holds.
type role int

// The roles up to vol are those of a quote's value.
const (
	unknown role = iota
	bid
	ask
	price
	bidVol
	askVol
	vol
	strike
	forward
	spot
	discount
	rate
	dividend
	years
	days
	expiry
	symbol
	side
	root
	date
	traded
	roles
)

var roleNames = []string{"", "bid", "ask", "price", "bid_vol", "ask_vol", "vol", "strike", "forward", "spot", "discount", "rate", "dividend",
	"years", "days", "expiry", "symbol", "type", "root", "date", "last_trade"}

// spellings are headers without case, accents, punctuation, units or a side. Where a file has several, the earlier wins.
var spellings = [roles]string{
	bid:    "bid bidprice bestbid bestbidprice pxbid bidpx bidprc geld geldkurs achat denaro compra",
	ask:    "ask askprice offer offerprice bestask bestoffer bestaskprice pxask askpx askprc brief briefkurs vente lettera venta",
	price:  "mid midprice midpoint pxmid mark markprice price optionprice marketprice premium settle settlement settleprice settlementprice dailysettlementprice settlepr sttlmpric close closeprice closingprice clspric last lastprice lastsale ltp pxlast lasttradedprice value preis kurs abrechnungspreis prix prezzo precio",
	bidVol: "bidiv ivbid bidvol volbid bidvolatility impvolbid bidimpvol impliedvolbid bidimpliedvol bidimpliedvolatility impliedvolatilitybid",
	askVol: "askiv ivask askvol volask askvolatility impvolask askimpvol impliedvolask askimpliedvol askimpliedvolatility impliedvolatilityask offervol",
	vol: "midiv ivmid midvol volmid markiv iv impliedvol impliedvolatility implvolatility implvol impvol impvolcalibrated ivol ivm volatility sigma " +
		"implizitevolatilitat volatilitat vola volatilite volatiliteimplicite vol",
	strike:   "strike strikeprice strikes strikepr strkpric strikepx exerciseprice k basispreis ausubungspreis prixdexercice exercice",
	forward:  "forward fwd forwardprice fwdprice impliedforward future futures futureprice futuresprice f terminkurs",
	spot:     "spot spotprice underlyingprice underlyinglast underlyingvalue underlyingclose undrlygpric activeunderlyingprice stockprice currentprice indexprice indexlevel underlying s s0 kassakurs",
	discount: "discount discountfactor df",
	rate:     "rate interestrate riskfreerate riskfree rf r zins zinssatz",
	dividend: "dividendyield divyield q",
	years:    "texp years yearstoexpiry yearstomaturity yearstoexpiration maturityyears expiryyears ttmyears tyears yearfraction yearfrac tau",
	days:     "dte days daystoexpiry daystoexpiration daystomaturity maturitydays expirydays ttmdays tdays dtm tage",
	expiry: "expirationtimestamp expiryunix expireunix expirytimestamp expiry expiration expirydate expirationdate expiredate expdate exdate expirydt xprydt exp expires maturitydate " +
		"maturity timetomaturity timetoexpiry timetoexpiration ttm tte t tenor term verfall verfallstag verfallsdatum verfalltag falligkeit laufzeit restlaufzeit echeance maturite scadenza vencimiento",
	symbol: "contractsymbol instrumentname optionsymbol contractname instrument contract option symbol ticker name code",
	side:   "optiontype opttype optiontyp optntp right optionright cpflag cp pc callput putcall cepe type kind side flag typ optionstyp art",
	root:   "root optionroot underlyingsymbol tckrsymb basecurrency basiswert",
	date:   "quoteunixtime quotedatetime quotedate quotetime valuationdate pricingdate asof asofdate snapshotdate snapshottime datadate tradedate traddt creationtimestamp timestamp date datetime datum handelstag",
	traded: "lasttradedate lasttradetime lasttrade lasttraded lasttradedatetime",
}

// name is what a header says of its column.
type name struct {
	role role
	rank int // among the role's spellings
	side Side
}

var (
	wordBreaks = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	brackets   = regexp.MustCompile(`(\S)\s*[(\[].*[)\]]`)
	marks      = regexp.MustCompile(`\p{Mn}`)
	words      = regexp.MustCompile(`[\pL\d]+`)
	sideWords  = map[string]Side{"call": Call, "calls": Call, "c": Call, "ce": Call, "put": Put, "puts": Put, "p": Put, "pe": Put}
)

func wordsOf(text string) []string {
	return words.FindAllString(strings.ToLower(wordBreaks.ReplaceAllString(marks.ReplaceAllString(norm.NFKD.String(text), ""), "$1 $2")), -1)
}

var spelt = func() map[string]name {
	names := map[string]name{}
	for r, list := range spellings {
		for rank, spelling := range strings.Fields(list) {
			names[spelling] = name{role: role(r), rank: rank}
		}
	}
	return names
}()

func nameOf(header string) name {
	const longest = 60
	if len(header) > longest {
		return name{}
	}
	for _, text := range []string{header, brackets.ReplaceAllString(header, "$1")} {
		parts := wordsOf(text)
		// An ending such as the .1 of a repeated name, or the time in bid_1545, says nothing of the role.
		for len(parts) > 1 && (strings.Trim(parts[len(parts)-1], "0123456789") == "" || slices.Contains([]string{"eod", "pct", "percent", "usd", "eur"}, parts[len(parts)-1])) {
			parts = parts[:len(parts)-1]
		}
		if n := spelt[strings.Join(parts, "")]; n.role != unknown {
			return n
		}
		if i := slices.IndexFunc(parts, func(word string) bool { return sideWords[word] != "" }); i >= 0 {
			n := spelt[strings.Join(slices.Concat(parts[:i], parts[i+1:]), "")]
			n.side = sideWords[parts[i]]
			if n.role != unknown || len(parts) == 1 {
				return n
			}
		}
	}
	return name{}
}

// roleOfFlag reads the left of --column put_bid=HEADER.
func roleOfFlag(text string) (role, Side) {
	var of Side
	for _, s := range []Side{Call, Put} {
		if rest, ok := strings.CutPrefix(text, string(s)+"_"); ok {
			text, of = rest, s
		}
	}
	return role(max(slices.Index(roleNames, text), 0)), of
}
