package figure

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"hash/crc32"
	"image"
)

// encodePNG stores an opaque picture, with each row as its difference from the one above. That
// suits a plot, and is much quicker than package png, which tries five filters on every row.
func encodePNG(picture *image.RGBA) ([]byte, error) {
	const bitDepth, trueColour, filterUp = 8, 2, 2
	size := picture.Bounds().Size()
	var pixels bytes.Buffer
	compressor, err := zlib.NewWriterLevel(&pixels, zlib.BestSpeed)
	if err != nil {
		return nil, err
	}
	above := make([]byte, 4*size.X)
	filtered := make([]byte, 1+3*size.X)
	filtered[0] = filterUp
	for y := range size.Y {
		row := picture.Pix[y*picture.Stride:][:len(above)]
		subtractColours(filtered[1:], row, above)
		if _, err := compressor.Write(filtered); err != nil {
			return nil, err
		}
		above = row
	}
	if err := compressor.Close(); err != nil {
		return nil, err
	}
	header := binary.BigEndian.AppendUint32(nil, uint32(size.X))
	header = binary.BigEndian.AppendUint32(header, uint32(size.Y))
	header = append(header, bitDepth, trueColour, 0, 0, 0)
	file := appendChunk([]byte("\x89PNG\r\n\x1a\n"), "IHDR", header)
	file = appendChunk(file, "IDAT", pixels.Bytes())
	return appendChunk(file, "IEND", nil), nil
}

// subtractColours stores the difference of two rows of RGBA pixels in dst, as RGB.
func subtractColours(dst, row, above []byte) {
	clear(dst)
	if bytes.Equal(row, above) {
		return
	}
	for x := range len(row) / 4 {
		now, before := [4]byte(row[4*x:]), [4]byte(above[4*x:])
		if now == before {
			continue
		}
		for c := range 3 {
			dst[3*x+c] = now[c] - before[c]
		}
	}
}

func appendChunk(file []byte, kind string, data []byte) []byte {
	file = binary.BigEndian.AppendUint32(file, uint32(len(data)))
	start := len(file)
	file = append(file, kind...)
	file = append(file, data...)
	return binary.BigEndian.AppendUint32(file, crc32.ChecksumIEEE(file[start:]))
}
