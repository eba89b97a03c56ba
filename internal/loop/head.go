package loop

import (
	"math"
	"slices"

	"entrain/bus"
	"entrain/controller"
	"entrain/internal/config"
	"entrain/internal/head"
)

// controllerHead is nil without a head.
func (v *View) controllerHead() *controller.Head {
	if v.Head == nil {
		return nil
	}
	c := v.Config.Head
	return &controller.Head{
		Sensing: v.Head.Sensing(), Stimulation: v.Head.Stimulation(), FieldGain: c.FieldGain,
		Listen: config.Seconds(c.ListenS), ListenEvery: config.Seconds(c.ListenEveryS), Settle: config.Seconds(c.SettleS),
	}
}

// addHead adds what has been measured through a head to a status that has its clusters.
func (l *Loop) addHead(s *bus.ControllerStatus) {
	if l.view.Head == nil {
		return
	}
	s.Head = &bus.HeadStatus{FieldGain: l.view.Config.Head.FieldGain, LiteratureGain: head.LiteratureGain, Sites: []bus.SiteStatus{}}
	s.Goal = nil // its means by condition need a measure that does not lag
	reading := l.ctl.HeadReading()
	if reading == nil {
		return
	}
	s.Clusters[0].FreqHz = reading.FreqHz
	s.Head.CurrentShare = reading.CurrentShare
	s.Head.Warning = reading.Warning
	for _, site := range reading.Sites {
		s.Head.Sites = append(s.Head.Sites, bus.SiteStatus{
			Name: site.Name, Regions: site.Regions, FieldVPerM: site.FieldVPerM, Locking: site.Locking, TrimDeg: site.TrimRad * 180 / math.Pi,
		})
	}
}

// checkHead announces each of a head's warnings once for each arming.
func (l *Loop) checkHead() {
	reading := l.ctl.HeadReading()
	switch {
	case reading == nil || !l.Active():
		l.headWarnings = nil
	case reading.Warning != "" && !slices.Contains(l.headWarnings, reading.Warning):
		l.headWarnings = append(l.headWarnings, reading.Warning)
		l.event("warning", "%s", reading.Warning)
	}
}
