package format

import (
	"bufio"
	"bytes"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"

	"entrain/internal/base/usage"
)

// DecodeText turns a text file into UTF-8 with \n for line endings and no
// byte-order mark. It reads UTF-8, UTF-16 and UTF-32, and takes bytes that are
// not valid UTF-8 as Windows-1252. It unpacks gzip. Binary data is an error.
func DecodeText(data []byte) (string, error) {
	text, err := io.ReadAll(&capped{r: NewTextReader(bytes.NewReader(data))})
	return string(text), err
}

// InCodePage reports whether DecodeText has to assume Windows-1252 for data.
func InCodePage(data []byte) bool {
	return wideDecoder(data[:min(len(data), sniffBytes)]) == nil && !utf8.Valid(data)
}

// sniffBytes is how much of a file shows whether it is UTF-16.
const sniffBytes = 512

// NewTextReader is the streaming form of DecodeText.
func NewTextReader(r io.Reader) io.Reader { return newTextReader(r, false) }

// newTextReader, with marksHoles, gives one zero in place of a long run of them within the text.
func newTextReader(r io.Reader, marksHoles bool) io.Reader {
	br := bufio.NewReaderSize(unpacked(r), 64<<10)
	head, _ := br.Peek(sniffBytes) // An error comes again with a later Read.
	r = br
	if wide := wideDecoder(head); wide != nil {
		r = transform.NewReader(r, wide)
	}
	return transform.NewReader(r, &cleaner{marksHoles: marksHoles})
}

// wideDecoder returns a decoder for UTF-16 or UTF-32, or nil for other text.
func wideDecoder(head []byte) transform.Transformer {
	has := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	var zeros [2]int
	for i, b := range withoutZeroTail(head) {
		if b == 0 {
			zeros[i%2]++
		}
	}
	// Without a mark, UTF-16 shows in the zero high bytes of Latin text.
	most := len(head) / 4
	switch {
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder()
	case has("\xff\xfe"), zeros[1] > most && zeros[0] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder()
	case has("\xfe\xff"), zeros[0] > most && zeros[1] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder()
	}
	return nil
}

// withoutZeroTail drops a run of zeros at the end that is longer than a character.
func withoutZeroTail(head []byte) []byte {
	if bytes.HasSuffix(head, []byte{0, 0, 0, 0}) {
		return bytes.TrimRight(head, "\x00")
	}
	return head
}

var errBinary = usage.Errorf("binary data where text was expected; save the file as UTF-8 text")

// cleaner mends line endings and stray code-page bytes.
type cleaner struct {
	marksHoles bool
	afterCR    bool
	// zeros is the length of the present run of them. Only a hole may have text after it.
	zeros int
}

// shortestHole is a disk's sector, the least that a crash leaves unwritten.
const shortestHole = 512

func (c *cleaner) Reset() { *c = cleaner{marksHoles: c.marksHoles} }

func (c *cleaner) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	const endOfFile = 0x1a // DOS programs end a file with it.
	for nSrc < len(src) {
		if len(dst)-nDst < utf8.UTFMax {
			return nDst, nSrc, transform.ErrShortDst
		}
		if c.zeros > 0 && src[nSrc] != 0 {
			if !c.marksHoles || c.zeros < shortestHole {
				return nDst, nSrc, errBinary
			}
			dst[nDst] = 0
			nDst++
			c.zeros = 0
			continue
		}
		if n := printable(src[nSrc:min(len(src), nSrc+len(dst)-nDst)]); n > 0 {
			nDst += copy(dst[nDst:], src[nSrc:nSrc+n])
			nSrc += n
			c.afterCR = false
			continue
		}
		if !atEOF && !utf8.FullRune(src[nSrc:]) {
			return nDst, nSrc, transform.ErrShortSrc
		}
		r, size := utf8.DecodeRune(src[nSrc:])
		if size == 1 {
			r = charmap.Windows1252.DecodeByte(src[nSrc])
		}
		switch {
		case r == '\ufeff', r == endOfFile, r == '\n' && c.afterCR:
		case r == '\r', r == '\u0085', r == '\u2028':
			dst[nDst] = '\n'
			nDst++
		case r == 0:
			c.zeros++
		case r < '\t':
			return nDst, nSrc, errBinary
		default:
			nDst += utf8.EncodeRune(dst[nDst:], r)
		}
		c.afterCR = r == '\r'
		nSrc += size
	}
	if c.zeros > 0 && atEOF {
		return nDst, nSrc, usage.Wrap(ErrCutShort)
	}
	return nDst, nSrc, nil
}

// printable counts the printable ASCII at the start of s. Most files are little else, and it needs no cleaning.
func printable[T string | []byte](s T) int {
	for i := range len(s) {
		if s[i] < ' ' || s[i] > '~' {
			return i
		}
	}
	return len(s)
}
