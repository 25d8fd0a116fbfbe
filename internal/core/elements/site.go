package elements

import (
	"math"
	"sync"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/core/dissection"
)

// site is the basis at some local points. Patches that have the same points share one.
type site struct {
	*legendre.Table
	key     dissection.Key
	basis   *legendre.Basis
	points  []point
	roots   []float64      // of the quadrature's weights
	fixed   [mostAxes]bool // the axes along which the points do not spread
	isWhole bool           // they fill the box, or a slice of it

	once    sync.Once
	made    *tests
	lock    sync.Mutex
	byOrder map[legendre.Orders][]float64
}

func (s *System) siteOf(sh shape, basis *legendre.Basis) *site {
	contents := make(digest, 0, 8*(4+len(sh.points)*(mostAxes+1)))
	contents.addOrders(basis.Degrees)
	contents.add(math.Floor(sh.share))
	contents.add(sh.weights...)
	for _, at := range sh.points {
		contents.add(at[:s.axes]...)
	}
	key := contents.key()
	return s.sites.get(key, func() *site {
		made := &site{Table: basis.At(sh.points), key: key, basis: basis, points: sh.points, fixed: sh.fixed, isWhole: sh.share == 1,
			byOrder: map[legendre.Orders][]float64{}}
		for _, weight := range sh.weights {
			made.roots = append(made.roots, math.Sqrt(weight))
		}
		return made
	})
}

// tested has a derivative of each mode in turn against all the tests.
func (st *site) tested(orders legendre.Orders) []float64 {
	st.lock.Lock()
	defer st.lock.Unlock()
	if st.byOrder[orders] == nil {
		st.byOrder[orders] = st.tests().of(st, orders)
	}
	return st.byOrder[orders]
}
