package rig

import (
	"cmp"
	"strings"

	"periph.io/x/conn/v3/gpio"

	"entrain/hw/lines"
)

func (d *devices) openLines() error {
	var found []string
	var missing error
	find := func(role, name string) gpio.PinIO {
		pin, err := d.pin("rig.lines."+role, name)
		missing = cmp.Or(missing, err)
		if pin != nil {
			found = append(found, role+" on "+name)
		}
		return pin
	}
	names := d.cfg.Rig.Lines
	opened, err := lines.New(lines.Pins{ // what was found goes low, whatever was not
		Enable: find("enable", names.Enable), Stop: find("stop", names.Stop),
		Heartbeat: find("heartbeat", names.Heartbeat), Trigger: find("trigger", names.Trigger),
	})
	if err := cmp.Or(missing, err); err != nil {
		return err
	}
	d.lines = opened
	if found != nil {
		d.opened = append(d.opened, "lines: "+strings.Join(found, ", "))
	}
	return nil
}
