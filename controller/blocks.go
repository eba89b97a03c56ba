package controller

import (
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"entrain/estimator"
	"entrain/estimator/identify"
)

const (
	blockTime = 100 * time.Millisecond
	// slowPatience is how far the slow loop may fall behind its period before that is a fault.
	slowPatience = 10 * time.Second
	// settleBlocks are left out while the estimator converges.
	settleBlocks = 3
)

// blockLog sums estimates into the blocks that the slow loop learns from.
type blockLog struct {
	blocks  []identify.Block // the finished ones, and room for more
	current identify.Block
	phase   []float64 // at the previous sample
	length  int64     // samples in a block
	age     int64     // samples in the current one
	skip    int
	period  float64

	learntAhead int // of the finished blocks
}

func newBlock(regions int) identify.Block {
	row := func() []float64 { return make([]float64, regions) }
	return identify.Block{Start: row(), Advance: row(), Stimulus: row(), Confidence: row()}
}

// newBlocks returns an empty list with all the room that it will need.
func newBlocks(cfg *Config, regions int) []identify.Block {
	blocks := make([]identify.Block, (cfg.Replan+slowPatience)/blockTime)
	for i := range blocks {
		blocks[i] = newBlock(regions)
	}
	return blocks[:0]
}

func newBlockLog(cfg *Config, regions int) blockLog {
	return blockLog{
		blocks: newBlocks(cfg, regions), current: newBlock(regions), phase: make([]float64, regions),
		length: max(1, cfg.samples(blockTime)), skip: settleBlocks, period: 1 / cfg.Signal.RateHz,
	}
}

// add takes in one sample. It returns false if a block was lost for want of room.
func (l *blockLog) add(e *estimator.Estimate, shift []float64) bool {
	b := &l.current
	n := len(e.Phase)
	before, advance := l.phase[:n], b.Advance[:n]
	confidence, lowest := e.Confidence[:n], b.Confidence[:n]
	for i, phase := range e.Phase {
		step := phase - before[i]
		if step > math.Pi {
			step -= 2 * math.Pi
		} else if step < -math.Pi {
			step += 2 * math.Pi
		}
		advance[i] += step
		if confidence[i] < lowest[i] {
			lowest[i] = confidence[i]
		}
	}
	copy(before, e.Phase)
	floats.AddScaled(b.Stimulus, l.period, shift)
	l.age++
	if l.age < l.length {
		return true
	}
	return l.finish(e)
}

func (l *blockLog) finish(e *estimator.Estimate) bool {
	n := len(l.blocks)
	room := n < cap(l.blocks)
	if l.skip > 0 {
		l.skip--
	} else if room {
		l.current.Seconds = float64(l.length) * l.period
		l.blocks = l.blocks[:n+1]
		l.blocks[n], l.current = l.current, l.blocks[n]
	}
	l.age = 0
	copy(l.current.Start, e.Phase)
	copy(l.current.Confidence, e.Confidence)
	clear(l.current.Advance)
	clear(l.current.Stimulus)
	return room
}
