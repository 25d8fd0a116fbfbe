package tables

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/janpfeifer/must"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/encoding/thrift"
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
		for declared, want := range map[int32]error{size: nil, size - 1: errCut, maxUnpacked + 1: errUnpacksTooLarge} {
			header := must.M1(thrift.Marshal(new(thrift.CompactProtocol), &format.PageHeader{UncompressedPageSize: declared, CompressedPageSize: int32(len(page))}))
			chunk, pages := string(header)+string(page), pageChecker{ctx: t.Context()}
			if err := pages.checkChunk(chunk, format.ColumnMetaData{Codec: codec.CompressionCodec(), TotalCompressedSize: int64(len(chunk))}); !errors.Is(err, want) {
				t.Errorf("%v, declared as %d bytes: got %v, want %v", codec, declared, err, want)
			}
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
