package ads1299_test

import (
	"context"
	"fmt"
	"log"

	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"entrain/hw/ads1299"
	"entrain/internal/rig/emulator"
)

// On a real board the port comes from spireg.Open and the pin from gpioreg.ByName, and Clock is left out.
func Example() {
	board := emulator.New(true)
	drdy := board.Pin("GPIO25")
	port := board.AddADC("SPI0.0", drdy)
	board.Connect(func(inputs []float64, _ *emulator.Outputs) error {
		inputs[0] = 60e-6
		return nil
	})

	adc, err := ads1299.New([]spi.Port{port}, drdy, ads1299.Opts{Rate: physic.KiloHertz, Gain: 24, Channels: 1, Clock: board})
	if err != nil {
		log.Fatal(err)
	}
	defer adc.Halt() //nolint:errcheck // nothing follows
	volts := make([]float64, 1)
	for range 3 {
		index, err := adc.Read(context.Background(), volts)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("sample %d: %.0f µV\n", index, 1e6*volts[0])
	}
	// Output:
	// sample 0: 10 µV
	// sample 1: 50 µV
	// sample 2: 60 µV
}
