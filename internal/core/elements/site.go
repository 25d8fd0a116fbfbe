package elements

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"slices"
	"sync"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/core/dissection"
)

// site is the basis at some local points. Patches that have the same points share one.
type site struct {
	key     dissection.Key
	basis   *legendre.Basis
	points  []point
	roots   []float64      // of the quadrature's weights
	fixed   [mostAxes]bool // the axes along which the points do not spread
	isWhole bool           // they fill the box, or a slice of it

	once     sync.Once
	made     *tests
	lock     sync.Mutex
	byOrder  map[legendre.Orders][]float64
	testedBy map[legendre.Orders][]float64
}

// digest gathers what a matrix is made from, for its key.
type digest []byte

func (d *digest) add(values ...float64) {
	for _, value := range values {
		*d = binary.LittleEndian.AppendUint64(*d, math.Float64bits(value))
	}
}

func (d *digest) addKey(key dissection.Key) { *d = append(*d, key[:]...) }

func (d *digest) key() dissection.Key { return sha256.Sum256(*d) }

func (s *System) siteOf(sh shape, basis *legendre.Basis) *site {
	contents := make(digest, 0, 8*(2+len(sh.points)*(mostAxes+1)))
	contents.add(float64(basis.Degree), math.Floor(sh.share))
	contents.add(sh.weights...)
	for _, at := range sh.points {
		contents.add(at[:s.axes]...)
	}
	key := contents.key()
	return s.sites.get(key, func() *site {
		made := &site{key: key, basis: basis, points: sh.points, fixed: sh.fixed, isWhole: sh.share == 1,
			byOrder: map[legendre.Orders][]float64{}, testedBy: map[legendre.Orders][]float64{}}
		for _, weight := range sh.weights {
			made.roots = append(made.roots, math.Sqrt(weight))
		}
		return made
	})
}

// matrix has a derivative of each mode in turn at all the points.
func (st *site) matrix(orders legendre.Orders) []float64 {
	st.lock.Lock()
	defer st.lock.Unlock()
	if st.byOrder[orders] == nil {
		st.byOrder[orders] = modesAt(st.basis, st.points, orders)
	}
	return st.byOrder[orders]
}

// tested has a derivative of each mode in turn against all the tests.
func (st *site) tested(orders legendre.Orders) []float64 {
	against, values := st.tests(), st.matrix(orders)
	st.lock.Lock()
	defer st.lock.Unlock()
	if st.testedBy[orders] == nil {
		st.testedBy[orders] = against.of(slices.Clone(values), st.roots)
	}
	return st.testedBy[orders]
}

func modesAt(basis *legendre.Basis, points []point, orders legendre.Orders) []float64 {
	n, values := len(points), make([]float64, basis.Degree+1)
	tables := make([][]float64, basis.Axes)
	for c := range tables {
		tables[c] = make([]float64, len(values)*n)
		for i, at := range points {
			legendre.Values(values, at[c], orders[c])
			for k, value := range values {
				tables[c][k*n+i] = value
			}
		}
	}
	made := make([]float64, basis.Size()*n)
	for m, mode := range basis.Modes {
		column := made[m*n:][:n]
		copy(column, tables[0][mode[0]*n:])
		for c := 1; c < len(tables); c++ {
			linear.Multiply(column, column, tables[c][mode[c]*n:])
		}
	}
	return made
}

// sum gives factor times a local derivative of a series at the points.
func (st *site) sum(series []float64, orders legendre.Orders, factor float64) []float64 {
	values := make([]float64, len(st.points))
	linear.AddTransposedTimes(values, factor, st.matrix(orders), series)
	return values
}
