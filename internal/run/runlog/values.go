package runlog

import (
	"math"
	"math/bits"
)

// A float32 is stored without loss, given a prediction of it. The number line is cut into cells
// about as wide as the predictions' recent error. First comes the distance in cells from the
// prediction, in a Rice code, and then the bits that tell the value from the others in its cell.
//
// The reader repeats all of this arithmetic, so it is part of the format. Each product is
// converted before it is added, which keeps a compiler from fusing the two.
const (
	mantissaBits = 23
	mantissaMask = 1<<mantissaBits - 1
	signBit      = 1 << 31
	notFinite    = 0xFF // the exponent of infinities and NaN

	// longCode zeros begin a distance that is too long for the Rice code. Its length in
	// lengthBits bits follows, or else a length of 0 and the value as it is.
	longCode   = 8
	lengthBits = 5
	// finestShift keeps a cell's number below 2²⁹.
	finestShift = -5
)

func exponent(v uint32) int { return int(v >> mantissaBits & 0xFF) }

// series is what is remembered of one channel of one quantity. Values are a float32's bits.
type series struct {
	last, before uint32
	// trend is the share of the last change that is expected again.
	trend float32
	// scale is the mean of the bits of the errors, and so near their geometric mean.
	scale int32
}

// constant reports whether the value has just been repeated. One bit then says whether it is again.
func (s *series) constant() bool { return s.last == s.before }

func (s *series) change() float32 {
	return math.Float32frombits(s.last) - math.Float32frombits(s.before)
}

// extrapolate predicts the next value from the series alone.
func (s *series) extrapolate() float32 {
	return math.Float32frombits(s.last) + float32(s.trend*s.change())
}

// grid returns a usable prediction, and the exponent of the floats whose spacing is a cell's width.
func (s *series) grid(prediction float32) (predicted uint32, width int) {
	predicted = math.Float32bits(prediction)
	if exponent(predicted) == notFinite {
		predicted = 0
	}
	return predicted, max(exponent(predicted), exponent(uint32(s.scale))+mantissaBits+1)
}

// learn takes the value that came.
func (s *series) learn(v, predicted uint32) {
	const trendStep, leastTrend = 1.0 / 128, -0.5
	miss := math.Float32bits(math.Float32frombits(v) - math.Float32frombits(predicted))
	change := math.Float32bits(s.change())
	s.before = s.last
	s.last = v
	if exponent(miss) == notFinite || exponent(change) == notFinite {
		return
	}
	// The trend rises if the miss has the sign of the last change, and else falls.
	trend := s.trend + math.Float32frombits(math.Float32bits(trendStep)|(miss^change)&signBit)
	if trend >= leastTrend && trend <= 1 {
		s.trend = trend
	}
	halfSpacing := int32(exponent(predicted)-mantissaBits-1) << mantissaBits
	size := max(int32(miss&^signBit), halfSpacing)
	if s.scale == 0 {
		s.scale = size
	}
	s.scale += (size - s.scale) >> 3
}

// cell numbers the cell that holds v. Those next to zero are 0 and -1.
func cell(v uint32, width int) int32 {
	var n uint32
	mantissa := v&mantissaMask | 1<<mantissaBits
	switch shift := width - exponent(v); {
	case exponent(v) == 0:
	case shift >= 0:
		n = mantissa >> shift
	default:
		n = mantissa << -shift
	}
	return int32(n) ^ int32(v)>>31
}

// A coder moves values between memory and the file, in one direction. values, predictions and history have one length.
type coder interface {
	code(values []uint32, predictions []float32, history []series)
}

type valueWriter struct{ bitWriter }

func (w *valueWriter) code(values []uint32, predictions []float32, history []series) {
	for i, v := range values {
		s := &history[i]
		if s.constant() && v == s.last {
			w.write(1, 1)
			continue
		}
		if s.constant() {
			w.write(0, 1)
		}
		predicted, width := s.grid(predictions[i])
		w.value(v, predicted, width)
		s.learn(v, predicted)
	}
}

func (w *valueWriter) value(v, predicted uint32, width int) {
	shift := width - exponent(v)
	zero := v&^signBit == 0
	subnormal := exponent(v) == 0 && !zero
	if subnormal || exponent(v) == notFinite || shift < finestShift {
		w.write(0, longCode+lengthBits)
		w.write(v, 32)
		return
	}
	w.signed(cell(v, width) - cell(predicted, width))
	switch {
	case zero:
		w.unsigned(0)
	case shift > mantissaBits: // next to zero, a cell holds all the smaller exponents
		w.unsigned(uint32(shift - mantissaBits))
		w.write(v, mantissaBits)
	case shift > 0:
		w.write(v, shift)
	}
}

func (w *valueWriter) signed(n int32) { w.unsigned(uint32(n<<1 ^ n>>31)) }

func (w *valueWriter) unsigned(n uint32) {
	if half := int(n >> 1); half < longCode {
		w.write((n<<1|1)<<half, half+2)
		return
	}
	length := bits.Len32(n)
	w.write(uint32(length)<<longCode, longCode+lengthBits)
	w.write(n, length)
}

type valueReader struct{ bitReader }

func (r *valueReader) code(values []uint32, predictions []float32, history []series) {
	for i := range values {
		s := &history[i]
		if s.constant() && r.read(1) == 1 {
			values[i] = s.last
			continue
		}
		predicted, width := s.grid(predictions[i])
		values[i] = r.value(predicted, width)
		s.learn(values[i], predicted)
	}
}

func (r *valueReader) value(predicted uint32, width int) uint32 {
	distance, coded := r.unsigned()
	if !coded {
		return r.read(32)
	}
	number := cell(predicted, width) + (int32(distance>>1) ^ -int32(distance&1))
	sign := uint32(number) & signBit
	n := uint32(number ^ number>>31)
	if n == 0 {
		below, _ := r.unsigned()
		if below == 0 {
			return sign
		}
		return sign | uint32(width-mantissaBits-int(below))<<mantissaBits | r.read(mantissaBits)
	}
	shift := mantissaBits + 1 - bits.Len32(n)
	mantissa := n >> max(0, -shift)
	if shift > 0 {
		mantissa = n<<shift | r.read(shift)
	}
	return sign | uint32(width-shift)<<mantissaBits | mantissa&mantissaMask
}

// unsigned reports false for the mark of a value that is stored as it is.
func (r *valueReader) unsigned() (n uint32, coded bool) {
	if half := r.zeros(longCode); half < longCode {
		return uint32(half)<<1 | r.read(1), true
	}
	length := int(r.read(lengthBits))
	return r.read(length), length > 0
}
