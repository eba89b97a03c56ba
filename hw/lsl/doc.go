// Package lsl receives a Lab Streaming Layer stream as an [hw.Sensor], receives
// [Markers], and sends trigger pulses through an [Outlet]. It speaks protocol 1.10
// over IPv4, and needs no liblsl.
//
// Amplifiers send samples in chunks, whereas a rig writes its stimulator once
// per sample. An [Inlet] therefore releases each sample a fixed time after it
// was taken, going by its de-jittered time stamp and the measured offset between
// the two machines' clocks. Indices come from the stamps too, never from arrival.
package lsl
