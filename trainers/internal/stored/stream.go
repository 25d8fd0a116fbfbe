package stored

import (
	"io"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/fxamacker/cbor/v2"
)

// mostAtOnce is the count of numbers past which a value is written in parts.
const mostAtOnce = 1 << 18

// Fields holds the fields of a struct, by their CBOR keys.
type Fields map[string]any

// Write gives the bytes that Encode would, but never holds more than a few megabytes of them.
func Write(w io.Writer, value any) error {
	if fields, ok := value.(Fields); ok {
		return fields.write(w)
	}
	v := reflect.Indirect(reflect.ValueOf(value))
	if _, hasOwnWay := value.(cbor.Marshaler); !hasOwnWay && countNumbers(v) > mostAtOnce {
		if v.Kind() == reflect.Slice {
			return writeList(w, v)
		}
		if fields, err := FieldsOf(value); err == nil {
			return fields.write(w)
		}
	}
	body, err := Encode(value)
	if err == nil {
		_, err = w.Write(body)
	}
	return err
}

// FieldsOf takes a struct apart. Its small fields are encoded at once, so that the encoder's rules for tags hold.
func FieldsOf(value any) (Fields, error) {
	whole, fields := reflect.Indirect(reflect.ValueOf(value)), Fields{}
	small := reflect.New(whole.Type()).Elem()
	small.Set(whole)
	for field, own := range small.Fields() {
		if key, _, _ := strings.Cut(field.Tag.Get("cbor"), ","); key != "" && key != "-" && countNumbers(own) > mostAtOnce {
			fields[key] = own.Interface()
			own.SetZero()
		}
	}
	body, err := Encode(small.Interface())
	if err != nil {
		return nil, err
	}
	var encoded map[string]cbor.RawMessage
	err = Decode(body, &encoded)
	for key, own := range encoded {
		if fields[key] == nil {
			fields[key] = own
		}
	}
	return fields, err
}

func (f Fields) write(w io.Writer) error {
	asEncoded := func(a, b string) int {
		if len(a) != len(b) {
			return len(a) - len(b)
		}
		return strings.Compare(a, b)
	}
	err := writeHead(w, majorMap, len(f))
	for _, key := range slices.SortedFunc(maps.Keys(f), asEncoded) {
		for _, part := range []any{key, f[key]} {
			if err == nil {
				err = Write(w, part)
			}
		}
	}
	return err
}

func writeList(w io.Writer, list reflect.Value) error {
	err := writeHead(w, majorList, list.Len())
	if numbers, ok := list.Interface().([]float64); ok {
		for part := range slices.Chunk(numbers, mostAtOnce) {
			if err == nil {
				err = writeItems(w, part)
			}
		}
		return err
	}
	for i := 0; i < list.Len() && err == nil; i++ {
		err = Write(w, list.Index(i).Interface())
	}
	return err
}

// writeItems writes numbers without the head of their list.
func writeItems(w io.Writer, numbers []float64) error {
	body, err := Encode(numbers)
	if err == nil {
		_, err = w.Write(body[len(head(majorList, len(numbers))):])
	}
	return err
}

// CBOR's major types, as they stand in the first byte of an item.
const majorList, majorMap = 4 << 5, 5 << 5

// head is CBOR's encoding of the start of a list or a map of so many items.
func head(major byte, count int) []byte {
	bytes, _ := cbor.Marshal(count) // a number has no way to fail
	bytes[0] |= major
	return bytes
}

func writeHead(w io.Writer, major byte, count int) error {
	_, err := w.Write(head(major, count))
	return err
}
