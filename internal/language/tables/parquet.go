package tables

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
	"github.com/x448/float16"
)

const parquetMagic = "PAR1"

// parquetAsText gives a column for each plain column and for each field of a struct, as s.x. Lists are left out.
func parquetAsText(ctx context.Context, content string) (s source, err error) {
	defer func() {
		if recover() != nil { // parquet-go panics on some damaged files
			s, err = source{}, errDamaged
		}
	}()
	file, err := openParquet(ctx, content)
	if err != nil {
		return s, err
	}
	var out converter
	paths, leftOut := file.Schema().Columns(), map[string]string{}
	writers := make([]parquetWriter, len(paths))
	durations := arrowDurations(file)
	for _, path := range paths {
		leaf, _ := file.Schema().Lookup(path...)
		if leaf.MaxRepetitionLevel > 0 {
			leftOut[path[0]] = "each row holds a list there; give each number a row of its own, as pandas' explode does"
			continue
		}
		name := strings.Join(path, ".")
		writers[leaf.ColumnIndex] = parquetWriterOf(leaf.Node.Type())
		if durations[name] {
			writers[leaf.ColumnIndex] = addDuration
		}
		out.addText(name)
	}
	if out.column == 0 {
		return s, errors.New("it has no column of single values; save a row for each point")
	}
	err = out.endRow()
	for _, group := range file.RowGroups() {
		if err == nil {
			err = out.addParquetRows(ctx, group, writers)
		}
	}
	s = out.source()
	s.leftOut = leftOut
	return s, err
}

// addParquetRows passes over a column that has no writer.
func (c *converter) addParquetRows(ctx context.Context, group parquet.RowGroup, writers []parquetWriter) error {
	readers := make([]parquet.ColumnChunkValueReader, len(writers))
	for k, chunk := range group.ColumnChunks() {
		if writers[k] != nil {
			readers[k] = parquet.NewColumnChunkValueReader(chunk)
			defer func() { _ = readers[k].Close() }()
		}
	}
	var value [1]parquet.Value // it is valid only until the next is read
	for range group.NumRows() {
		for k, write := range writers {
			if write == nil {
				continue
			}
			if n, err := readers[k].ReadValues(value[:]); n == 0 || err != nil && !errors.Is(err, io.EOF) {
				return errDamaged
			}
			if value[0].IsNull() {
				c.addNumber(math.NaN())
			} else {
				write(c, value[0])
			}
		}
		if err := cmp.Or(c.endRow(), ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}

// parquetWriter adds a value that is not null as a cell.
type parquetWriter func(*converter, parquet.Value)

// addDuration keeps a count of micro- or nanoseconds from passing for a number in the user's unit. A message shows the
// text if the column is needed.
func addDuration(c *converter, _ parquet.Value) { c.addText("a duration: save as seconds or days") }

func parquetWriterOf(t parquet.Type) parquetWriter {
	var meaning format.LogicalTypeValue
	if logical := t.LogicalType(); logical != nil {
		meaning = logical.Value
	}
	number := func(of func(parquet.Value) float64) parquetWriter {
		return func(c *converter, v parquet.Value) { c.addNumber(of(v)) }
	}
	date := func(of func(parquet.Value) time.Time) parquetWriter {
		return func(c *converter, v parquet.Value) { c.addDate(of(v).UTC()) }
	}
	const secondsPerDay, julianDayOf1970 = 86_400, 2_440_588
	switch m := meaning.(type) {
	case *format.DateType:
		return date(func(v parquet.Value) time.Time { return time.Unix(secondsPerDay*integerOf(v), 0) })
	case *format.TimestampType:
		perSecond := int64(time.Second / m.Unit.Value.Duration())
		return date(func(v parquet.Value) time.Time { return time.Unix(v.Int64()/perSecond, 0) })
	case *format.TimeType:
		return addDuration
	case *format.DecimalType:
		return number(func(v parquet.Value) float64 { return decimalOf(v, m.Scale) })
	case *format.Float16Type:
		return number(func(v parquet.Value) float64 {
			return float64(float16.Frombits(binary.LittleEndian.Uint16(v.ByteArray())).Float32())
		})
	case *format.IntType:
		if !m.IsSigned && t.Kind() == parquet.Int32 {
			return number(func(v parquet.Value) float64 { return float64(v.Uint32()) })
		} else if !m.IsSigned {
			return number(func(v parquet.Value) float64 { return float64(v.Uint64()) })
		}
	}
	switch t.Kind() {
	case parquet.Boolean, parquet.Int32, parquet.Int64:
		return number(func(v parquet.Value) float64 { return float64(integerOf(v)) })
	case parquet.Float:
		return number(func(v parquet.Value) float64 { return float64(v.Float()) })
	case parquet.Double:
		return number(parquet.Value.Double)
	case parquet.Int96: // Spark's timestamps: nanoseconds, and then a Julian day
		return date(func(v parquet.Value) time.Time {
			words := v.Int96()
			return time.Unix(secondsPerDay*(int64(words[2])-julianDayOf1970), int64(words[1])<<32|int64(words[0]))
		})
	}
	return func(c *converter, v parquet.Value) {
		text := v.ByteArray()
		c.addText(shortText(string(text[:min(len(text), utf8.UTFMax*longestCell)])))
	}
}

func integerOf(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

// decimalOf goes by way of the digits, and so gives the float64 that they would in a file of text.
func decimalOf(v parquet.Value, scale int32) float64 {
	digits := new(big.Int)
	if v.Kind() == parquet.Int32 || v.Kind() == parquet.Int64 {
		digits.SetInt64(integerOf(v))
	} else if stored := v.ByteArray(); len(stored) > longestCell {
		return math.Inf(1)
	} else {
		digits.SetBytes(stored)
		if len(stored) > 0 && stored[0] >= 0x80 { // two's complement
			digits.Sub(digits, new(big.Int).Lsh(big.NewInt(1), uint(8*len(stored))))
		}
	}
	x, _ := strconv.ParseFloat(digits.String()+"e"+strconv.Itoa(-int(scale)), 64) // what is too large is infinite
	return x
}
