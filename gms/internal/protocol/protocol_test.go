package protocol

import (
	"bytes"
	"net"
	"testing"

	"github.com/stretchr/testify/require"
)

// loop is a socket that reads back what was written to it.
type loop struct {
	net.Conn
	data bytes.Buffer
}

func (l *loop) Read(p []byte) (int, error)  { return l.data.Read(p) }
func (l *loop) Write(p []byte) (int, error) { return l.data.Write(p) }

func TestMessagesAroundThePacketSize(t *testing.T) {
	for _, size := range []int{0, 1, maxPayload - 1, maxPayload, maxPayload + 1} {
		sent := bytes.Repeat([]byte("abcdefg"), size/7+1)[:size]
		socket := new(loop)
		for range 3 {
			writer := NewConn(socket, 0)
			writer.WriteText(string(sent))
			require.NoError(t, writer.Flush())
		}
		reader := NewConn(socket, 0)
		got, err := reader.ReadCommand(size)
		require.NoError(t, err)
		require.True(t, bytes.Equal(sent, got), "size %d", size)

		_, err = reader.ReadCommand(size - 1)
		require.ErrorIs(t, err, ErrTooLong)
		got, err = reader.ReadCommand(size)
		require.NoError(t, err)
		require.Len(t, got, size)
	}
}

func TestDatesAndTimesKeepEveryField(t *testing.T) {
	for _, text := range []string{"0000-00-00 00:00:00", "2024-02-29 00:00:00", "2024-02-29 01:02:03", "2024-02-29 01:02:03.000005"} {
		require.Equal(t, text, string(datetimeText(appendDatetime(nil, []byte(text))[1:], false)))
	}
	for _, text := range []string{"00:00:00", "-838:59:59", "25:02:03.000005"} {
		require.Equal(t, text, string(timeText(appendTime(nil, []byte(text))[1:])))
	}
	require.Equal(t, []byte{11, 0xe8, 7, 2, 29, 1, 2, 3, 0x20, 0xa1, 7, 0}, appendDatetime(nil, []byte("2024-02-29 01:02:03.5")))
}

const execute = "\x00\x01\x00\x00\x00" // no cursor, one iteration

func TestDecode(t *testing.T) {
	p := NewParameters(4)
	_, err := p.Decode([]byte(execute + "\x00\x00"))
	require.ErrorIs(t, err, ErrMalformed, "the types were never sent")

	got, err := p.Decode([]byte(execute + "\x04\x01" + "\x01\x00\x01\x80\x03\x00\xfe\x00" + "\xff\xff\x02hi"))
	require.NoError(t, err)
	require.Equal(t, []Argument{{Kind: Signed, Bits: 1<<64 - 1}, {Kind: Unsigned, Bits: 255}, {}, {Kind: String, Bytes: []byte("hi")}}, got)

	p.Reset()
	p.AddPiece([]byte("\x03\x00ab"), 4)
	p.AddPiece([]byte("\x03\x00cd"), 4)
	got, err = p.Decode([]byte(execute + "\x07\x00"))
	require.NoError(t, err)
	require.Equal(t, []Argument{{}, {}, {}, {Kind: String, Bytes: []byte("abcd")}}, got)

	p.AddPiece([]byte("\x03\x00e"), 4)
	_, err = p.Decode([]byte(execute + "\x07\x00"))
	require.ErrorIs(t, err, ErrTooLong)
}

func FuzzDecode(f *testing.F) {
	f.Add(uint8(2), []byte(execute+"\x00\x01\x0c\x00\x0b\x00\x04\xe8\x07\x01\x01\x00"), []byte("\x00\x00x"))
	f.Fuzz(func(t *testing.T, count uint8, body, piece []byte) {
		p := NewParameters(int(count))
		if len(piece) > 0 {
			p.AddPiece(piece, 16)
		}
		if got, err := p.Decode(body); err == nil {
			require.Len(t, got, int(count))
		}
	})
}
