package format

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"entrain/internal/base/usage"
)

func TestDecodeText(t *testing.T) {
	const want = "région,µV – €\n1,2\n\n3,4\n"
	for name, enc := range map[string]encoding.Encoding{
		"UTF-8":         unicode.UTF8,
		"UTF-8 marked":  unicode.UTF8BOM,
		"UTF-16LE":      unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":      unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE bare": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE bare": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32LE":      utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32BE":      utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		"Windows-1252":  charmap.Windows1252,
	} {
		for _, ending := range []string{"\n", "\r\n", "\r"} {
			data, err := enc.NewEncoder().Bytes([]byte(strings.ReplaceAll(want, "\n", ending)))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := DecodeText(data); got != want || err != nil {
				t.Errorf("%s with %q: got %q, %v", name, ending, got, err)
			}
			if InCodePage(data) != (name == "Windows-1252") {
				t.Errorf("%s: InCodePage is %t", name, InCodePage(data))
			}
		}
	}
	if _, err := DecodeText([]byte("abcdefgh\x00\x01")); !usage.Is(err) {
		t.Errorf("binary data gave %v", err)
	}
}

func FuzzDecodeText(f *testing.F) {
	for _, seed := range []string{"é\r\nb\r", "\xff\xfea\x00\r\x00\n\x00", "\xe9\xc3", "\xef\xbb\xbfa"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		whole, err := DecodeText(data)
		if err != nil {
			return
		}
		if !utf8.ValidString(whole) || strings.ContainsAny(whole, "\r\x00\ufeff") {
			t.Fatalf("decoded to %q", whole)
		}
		pieces, err := io.ReadAll(NewTextReader(iotest.OneByteReader(bytes.NewReader(data))))
		if string(pieces) != whole || err != nil {
			t.Fatalf("byte by byte %q, %v; at once %q", pieces, err, whole)
		}
	})
}
