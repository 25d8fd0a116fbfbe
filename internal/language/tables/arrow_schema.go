package tables

import (
	"encoding/base64"
	"encoding/binary"

	"github.com/parquet-go/parquet-go"
)

// arrowDurations names the columns of durations. Parquet has no such type, so pandas and Polars store plain integers,
// and say what they are only in a copy of Arrow's schema. It panics if that is damaged.
func arrowDurations(file *parquet.File) map[string]bool {
	// The slots are those of Arrow's Message.fbs and Schema.fbs.
	const (
		framing                      = 8 // a marker and a length
		schemaOfMessage              = 2
		fieldsOfSchema               = 1
		nameOfField, typeCodeOfField = 0, 2
		durationCode                 = 18
	)
	encoded, _ := file.Lookup("ARROW:schema")
	message, err := base64.StdEncoding.DecodeString(encoded)
	if err != nil || len(message) < framing || message[0] != 0xff {
		return nil
	}
	b, durations := flatBuffer(message[framing:]), map[string]bool{}
	fields := b.follow(b.slot(b.follow(b.slot(b.follow(0), schemaOfMessage)), fieldsOfSchema))
	for k := range min(b.count(fields), maxColumns) {
		field := b.follow(fields + 4 + 4*k)
		if code, name := b.slot(field, typeCodeOfField), b.slot(field, nameOfField); code > 0 && name > 0 && b[code] == durationCode {
			name = b.follow(name)
			durations[string(b[name+4:][:min(b.count(name), 1<<10)])] = true
		}
	}
	return durations
}

// flatBuffer is a message of FlatBuffers. Its methods take and give positions in it.
type flatBuffer []byte

func (b flatBuffer) count(at int) int { return int(binary.LittleEndian.Uint32(b[at:])) }

func (b flatBuffer) follow(at int) int { return at + b.count(at) }

// slot is 0 where a table leaves it out.
func (b flatBuffer) slot(table, slot int) int {
	offsets, entry := b[table-int(int32(b.count(table))):], 4+2*slot
	if entry >= int(binary.LittleEndian.Uint16(offsets)) || binary.LittleEndian.Uint16(offsets[entry:]) == 0 {
		return 0
	}
	return table + int(binary.LittleEndian.Uint16(offsets[entry:]))
}
