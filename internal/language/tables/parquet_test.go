package tables

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/janpfeifer/must"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/format"
)

type parquetRow struct {
	Note  string    `parquet:"note,dict"`
	X     *float64  `parquet:"x,optional"`
	Count int32     `parquet:"count"`
	Price int64     `parquet:"price,decimal(3:12)"`
	Day   time.Time `parquet:"day,timestamp"`
	List  []float64 `parquet:"list"`
	Probe struct {
		U float32 `parquet:"u"`
	} `parquet:"probe"`
}

func parquetOf[Row any](rows []Row, options ...parquet.WriterOption) string {
	var content strings.Builder
	must.M(parquet.Write(&content, rows, options...))
	return content.String()
}

func sampleParquet(options ...parquet.WriterOption) string {
	day := time.Date(2024, 6, 21, 0, 0, 0, 0, time.UTC)
	rows := []parquetRow{{Note: "1,2", X: new(1.125), Count: -3, Price: 1250, Day: day, List: []float64{1, 2}}, {Day: day}, {Note: "b", X: new(1.0 / 3), Count: 4, Price: -5, Day: day}}
	rows[2].Probe.U = 0.5
	return parquetOf(rows, options...)
}

var parquetCodecs = []compress.Codec{&parquet.Uncompressed, &parquet.Snappy, &parquet.Gzip, &parquet.Zstd, &parquet.Brotli, &parquet.Lz4Raw}

func TestParquet(t *testing.T) {
	for _, codec := range parquetCodecs {
		for _, version := range []int{1, 2} {
			content := sampleParquet(parquet.Compression(codec), parquet.DataPageVersion(version), parquet.MaxRowsPerRowGroup(2))
			n, err := must.M1(Read(saved(t, content))).Numbers("x", "count", "price", "probe.u")
			wantColumns(t, n, err, [][]float64{{1.125, 1.0 / 3}, {-3, 4}, {1.25, -0.005}, {0, 0.5}})
			wantRefusal(t, saved(t, content[:len(content)-9]), "cut short")
		}
	}
	path := saved(t, sampleParquet())
	_, err := must.M1(Read(path)).Numbers("list")
	wantFault(t, err, "holds a list")
	s := must.M1(ReadSheet(t.Context(), path, func([]string) int { return 0 }))
	if got := s.Column(slices.Index(s.Header, "day")); got[0] != "2024-06-21" {
		t.Errorf("the days are %q", got)
	}
}

func TestADurationIsNotTakenForItsCount(t *testing.T) {
	// As Polars writes it, for a float u and a duration dur.
	const schema = "/////5oAAAAEAAAA8v///xQAAAAEAAEAAAAKAAsACAAKAAQA+P///wwAAAAIAAgAAAAEAAIAAAAwAAAABAAAAMT///8cAAAAEAAAAAgAAAABEgAAAAAAAML///8CAAAAAwAAAGR1cgDs////MAAAACAAAAAYAAAAAQMAABAAEgAEABAAEQAIAAAADAAAAAAA+v///wIABgAGAAQAAQAAAHUA"
	type row struct {
		U        float64 `parquet:"u"`
		Duration int64   `parquet:"dur"`
	}
	table := must.M1(Read(saved(t, parquetOf([]row{{2, 1e6}}, parquet.KeyValueMetadata("ARROW:schema", schema)))))
	n, err := table.Numbers("u")
	wantColumns(t, n, err, [][]float64{{2}})
	_, err = table.Numbers("dur")
	wantFault(t, err, "a duration")
}

func TestParquetPagesAreHeldToTheirSizes(t *testing.T) {
	for _, codec := range parquetCodecs[1:] {
		const size = 1 << 16
		page := must.M1(codec.Encode(nil, bytes.Repeat([]byte{7}, size)))
		for declared, want := range map[int32]error{size: nil, size - 1: errDamaged, maxUnpacked + 1: errUnpacksTooLarge} {
			header, pages := format.PageHeader{UncompressedPageSize: declared}, pageChecker{ctx: t.Context()}
			if err := pages.checkPage(header, page, codec.CompressionCodec(), parquet.LeafColumn{Node: parquet.String()}); !errors.Is(err, want) {
				t.Errorf("%v, declared as %d bytes: got %v, want %v", codec, declared, err, want)
			}
		}
	}
}

func TestParquetEncodingsAreHeldToTheirCounts(t *testing.T) {
	const billion, cells = 1_000_000_000, 3000
	varints := func(values ...uint64) (data []byte) {
		for _, value := range values {
			data = binary.AppendUvarint(data, value)
		}
		return data
	}
	deltas := func(first, others int32) []byte {
		return must.M1(parquet.DeltaBinaryPacked.EncodeInt32(nil, append([]int32{first}, slices.Repeat([]int32{others}, cells-1)...)))
	}
	for name, c := range map[string]struct {
		encoding format.Encoding
		page     []byte
		want     error
	}{
		"a run":          {format.RLEDictionary, varints(1, 2*cells, 0), nil},
		"a long run":     {format.RLEDictionary, varints(1, 2*billion, 0), errDamaged},
		"many runs":      {format.RLEDictionary, varints(1, 2*cells, 0, 2*cells, 1), errDamaged},
		"deltas":         {format.DeltaBinaryPacked, deltas(1, 2), nil},
		"many deltas":    {format.DeltaBinaryPacked, varints(128, 4, billion, 0), errDamaged},
		"shared text":    {format.DeltaByteArray, append(deltas(0, 9), deltas(9, 0)...), nil},
		"much shared":    {format.DeltaByteArray, append(deltas(0, 1<<20), deltas(1<<20, 0)...), errUnpacksTooLarge},
		"many own texts": {format.DeltaByteArray, append(deltas(0, 9), varints(128, 4, billion, 0)...), errDamaged},
	} {
		header, pages := format.PageHeader{UncompressedPageSize: int32(len(c.page))}, pageChecker{ctx: t.Context()}
		header.DataPageHeader.V = format.DataPageHeader{NumValues: cells, Encoding: c.encoding}
		if err := pages.checkPage(header, c.page, format.Uncompressed, parquet.LeafColumn{Node: parquet.String()}); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

func FuzzParquet(f *testing.F) {
	for _, codec := range parquetCodecs {
		f.Add(sampleParquet(parquet.Compression(codec)))
	}
	f.Add(sampleParquet(parquet.DataPageVersion(1)))
	f.Fuzz(readOrRefuse)
}
