package elements

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/core/dissection"
)

// digest gathers what a matrix is made from, for its key.
type digest []byte

func (d *digest) add(values ...float64) {
	for _, value := range values {
		*d = binary.LittleEndian.AppendUint64(*d, math.Float64bits(value))
	}
}

// addBriefly adds a quick hash of a large matrix, whose digest would take longer than its factors.
func (d *digest) addBriefly(values []float64) {
	const golden = 0x9e3779b97f4a7c15 // 2⁶⁴ over the golden ratio
	hash := uint64(len(values))
	for _, value := range values {
		high, low := bits.Mul64((hash+golden)^math.Float64bits(value), golden)
		hash = high ^ low
	}
	*d = binary.LittleEndian.AppendUint64(*d, hash)
}

func (d *digest) addOrders(orders legendre.Orders) {
	d.add(float64(orders[0]), float64(orders[1]), float64(orders[2]))
}

func (d *digest) addKey(key dissection.Key) { *d = append(*d, key[:]...) }

func (d *digest) key() dissection.Key { return sha256.Sum256(*d) }
