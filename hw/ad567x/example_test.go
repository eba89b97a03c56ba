package ad567x_test

import (
	"fmt"
	"log"
	"slices"

	"periph.io/x/conn/v3/spi"

	"entrain/hw/ad567x"
	"entrain/internal/rig/emulator"
)

// On a real board the port comes from spireg.Open, and the device goes straight to hw.NewEnvelope.
func Example() {
	board := emulator.New(true)
	port := board.AddDAC("SPI0.1", 8, nil)

	stage := ad567x.Channel{SafeCode: 32768, CodesPerUnit: 13107}
	dac, err := ad567x.New([]spi.Port{port}, ad567x.Opts{Model: ad567x.AD5676R, Channels: slices.Repeat([]ad567x.Channel{stage}, 8)})
	if err != nil {
		log.Fatal(err)
	}
	defer dac.Halt() //nolint:errcheck // an envelope would report it
	if err := dac.Write([]float64{1, -2}); err != nil {
		log.Fatal(err)
	}
	board.Observe(func(o *emulator.Outputs) { fmt.Printf("%v of ±%.1f mA\n", o.Codes(nil)[:3], stage.Range()) })
	// Output: [45875 6554 32768] of ±2.5 mA
}
