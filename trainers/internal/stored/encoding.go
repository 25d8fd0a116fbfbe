package stored

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"reflect"

	"github.com/fxamacker/cbor/v2"
)

// Encode gives the same bytes for the same value. A number takes the fewest that hold it exactly.
func Encode(value any) ([]byte, error) {
	encoding, err := cbor.EncOptions{Sort: cbor.SortBytewiseLexical, ShortestFloat: cbor.ShortestFloat16}.UserBufferEncMode()
	if err != nil {
		return nil, err
	}
	const bytesOfNumber = 9
	body := bytes.NewBuffer(make([]byte, 0, bytesOfNumber*countNumbers(reflect.ValueOf(value)))) // growing would take twice the memory again
	err = encoding.MarshalToBuffer(value, body)
	return body.Bytes(), err
}

// countNumbers counts the float64s in a value's lists, which are nearly all of a large checkpoint.
func countNumbers(v reflect.Value) (count int) {
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		return countNumbers(v.Elem())
	case reflect.Struct:
		for _, field := range v.Fields() {
			count += countNumbers(field)
		}
	case reflect.Slice:
		if v.Type().Elem().Kind() == reflect.Float64 {
			return v.Len()
		}
		for i := range v.Len() {
			count += countNumbers(v.Index(i))
		}
	}
	return count
}

// ErrUnfit marks a checkpoint that is whole, but whose parts do not fit together or do not fit the problem.
var ErrUnfit = errors.New("does not fit the problem")

// Decode refuses a key that into does not have, so that nothing is dropped unseen.
func Decode(body []byte, into any) error {
	decoding, err := cbor.DecOptions{MaxArrayElements: math.MaxInt32, UTF8: cbor.UTF8DecodeInvalid, ExtraReturnErrors: cbor.ExtraDecErrorUnknownField}.DecMode()
	if err != nil {
		return err
	}
	if err := decoding.Unmarshal(body, into); err != nil {
		return fmt.Errorf("its layout %w: %w", ErrUnfit, err)
	}
	return nil
}
