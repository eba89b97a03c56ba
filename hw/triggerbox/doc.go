// Package triggerbox sends the codes of trigger pulses to a box on a serial port.
//
// Opening a port can raise RTS and DTR for a moment, which no program can prevent
// on Linux or macOS. Never wire either of them to a stimulator's trigger input.
//
// It was tested over a pseudo-terminal, not against physical boxes.
package triggerbox
