package protocol

import (
	"bytes"
	"encoding/binary"
	"fmt"
)

// In the binary format a date or a time is a length and that many bytes of:
//
//	year (2) | month | day | hour | minute | second | microsecond (4)
//	negative | days (4)    | hour | minute | second | microsecond (4)
//
// Fields that are left off are zero.
const (
	dateSize     = 4
	datetimeSize = 7
	timeSize     = 8
	fractionSize = 4
)

// numbersOf splits a date or a time as GMS prints it.
func numbersOf(text []byte) (n [6]uint32, microsecond uint32) {
	whole, fraction, _ := bytes.Cut(text, []byte("."))
	i := 0
	for _, c := range whole {
		if c >= '0' && c <= '9' {
			n[i] = n[i]*10 + uint32(c-'0')
		} else if i < len(n)-1 {
			i++
		}
	}
	for i := range 6 {
		if microsecond *= 10; i < len(fraction) {
			microsecond += uint32(fraction[i] - '0')
		}
	}
	return n, microsecond
}

func appendDatetime(dst, text []byte) []byte {
	n, microsecond := numbersOf(text)
	size := datetimeSize + fractionSize
	switch {
	case microsecond != 0:
	case n == [6]uint32{}:
		size = 0
	case n[3]|n[4]|n[5] == 0:
		size = dateSize
	default:
		size = datetimeSize
	}
	end := len(dst) + 1 + size
	dst = binary.LittleEndian.AppendUint16(append(dst, byte(size)), uint16(n[0]))
	dst = append(dst, byte(n[1]), byte(n[2]), byte(n[3]), byte(n[4]), byte(n[5]))
	return binary.LittleEndian.AppendUint32(dst, microsecond)[:end]
}

func appendTime(dst, text []byte) []byte {
	var sign byte
	text, negative := bytes.CutPrefix(text, []byte("-"))
	if negative {
		sign = 1
	}
	n, microsecond := numbersOf(text)
	size := timeSize
	if microsecond != 0 {
		size += fractionSize
	}
	end := len(dst) + 1 + size
	dst = binary.LittleEndian.AppendUint32(append(dst, byte(size), sign), n[0]/24)
	dst = append(dst, byte(n[0]%24), byte(n[1]), byte(n[2]))
	return binary.LittleEndian.AppendUint32(dst, microsecond)[:end]
}

func datetimeText(sent []byte, dateOnly bool) []byte {
	var b [datetimeSize + fractionSize]byte
	copy(b[:], sent)
	text := fmt.Appendf(nil, "%04d-%02d-%02d", binary.LittleEndian.Uint16(b[:]), b[2], b[3])
	if dateOnly {
		return text
	}
	return appendFraction(fmt.Appendf(text, " %02d:%02d:%02d", b[4], b[5], b[6]), b[datetimeSize:])
}

func timeText(sent []byte) []byte {
	var b [timeSize + fractionSize]byte
	copy(b[:], sent)
	var text []byte
	if b[0] != 0 {
		text = []byte("-")
	}
	hours := uint64(binary.LittleEndian.Uint32(b[1:]))*24 + uint64(b[5])
	return appendFraction(fmt.Appendf(text, "%02d:%02d:%02d", hours, b[6], b[7]), b[timeSize:])
}

func appendFraction(text, sent []byte) []byte {
	if microsecond := binary.LittleEndian.Uint32(sent); microsecond != 0 {
		return fmt.Appendf(text, ".%06d", microsecond)
	}
	return text
}
