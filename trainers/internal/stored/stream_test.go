package stored

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/janpfeifer/must"
)

type measuredBuffer struct {
	bytes.Buffer
	longest int
}

func (b *measuredBuffer) Write(part []byte) (int, error) {
	b.longest = max(b.longest, len(part))
	return b.Buffer.Write(part)
}

func TestALargeValueIsWrittenInPartsAsItIsEncoded(t *testing.T) {
	random, long := rand.New(rand.NewPCG(1, 2)), make([]float64, 2*mostAtOnce+7)
	for i := range long {
		long[i] = []float64{random.Float64(), 1, float64(random.Float32())}[i%3]
	}
	value := struct {
		Points  *Sample   `cbor:"points"`
		Long    []float64 `cbor:"z,omitempty"`
		Missing []float64 `cbor:"missing,omitempty"`
		Nothing *Sample   `cbor:"nothing"`
		Steps   int       `cbor:"steps"`
	}{Points: &Sample{Sets: []Set{{Coordinates: slices.Repeat([][]float64{long[:mostAtOnce/2]}, 5), Columns: [][]float64{nil, long}}, {}},
		Of: map[string]int{"wall": 1, "a": 0}}, Long: long, Steps: 3}
	var got measuredBuffer
	must.M(Write(&got, value))
	if want := must.M1(Encode(value)); !bytes.Equal(got.Bytes(), want) {
		t.Errorf("its %d bytes differ from the encoder's %d", got.Len(), len(want))
	}
	if got.longest > 9*mostAtOnce {
		t.Errorf("one part took %d bytes", got.longest)
	}
}
