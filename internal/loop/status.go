package loop

import (
	"entrain/bus"
	"entrain/controller"
	"entrain/estimator"
	"entrain/hw"
)

// Status returns a snapshot, which the loop never changes afterwards.
func (l *Loop) Status() bus.ControllerStatus {
	cfg, target := l.view.Config, l.ctl.Target()
	s := bus.ControllerStatus{
		Run: l.view.Run, State: string(l.ctl.State()), Problem: l.problem, Sample: l.Sample(), TimeS: float64(l.stream.axis.Rows) / cfg.Signal.RateHz,
		Ramp: l.ctl.Level(), Sham: l.sham && l.Active(), Block: l.schedule.kind, Mode: cfg.Control.Mode, Actuator: l.view.Actuator(),
		FeedbackRadS: target.FeedbackRadS, Regions: len(l.view.Network.Labels), Acknowledged: l.acknowledged(), Counts: l.counts,
		LoopDelayMS: cfg.Control.DelayMS + 1000*(l.device.sensorDelay.Seconds()+(1+l.device.lag)/cfg.Signal.RateHz),
	}
	if err := l.labelsErr(); err != nil {
		s.Problem = err.Error()
	}
	if err := l.ctl.Err(); err != nil {
		s.Fault = err.Error()
	}
	s.VirtualCoupling = cfg.Control.VirtualCoupling && controller.Mode(s.Mode) != controller.Off && controller.Mode(s.Mode) != controller.Tone
	l.addResponse(&s)
	s.Pulses = l.pulseStatus()
	s.EffortRadS, _ = l.Effort()
	if current := l.stream.current; current.Samples > 0 && s.Actuator == hw.Current {
		s.Current = &bus.TotalCurrent{MeanMA: current.Mean(), PeakMA: current.Peak}
	}
	for k, r := range l.ctl.Synchrony(nil) {
		c := bus.ClusterStatus{Name: target.Names[k], Regions: target.Clusters[k], Synchrony: r}
		mixing := l.ctl.Mixing(k)
		c.MixingSynchrony = mixing.Synchrony
		c.BeyondMixing = mixing.Beyond
		c.Mixed = mixing.Mixed
		if target.Offsets != nil {
			for _, i := range c.Regions {
				c.OffsetsRad = append(c.OffsetsRad, target.Offsets[i])
			}
		}
		if len(l.clusterHz) == len(target.Clusters) {
			c.FreqHz = l.clusterHz[k]
		}
		s.Clusters = append(s.Clusters, c)
	}
	l.addHead(&s)
	for _, confidence := range l.ctl.Estimate().Confidence {
		if confidence >= 0.5 {
			s.Trusted++
		}
	}
	return s
}

// Effort returns the root mean square over regions of the shift last asked for, and of its feedback term, in rad/s.
func (l *Loop) Effort() (total, feedback float64) {
	if !l.Active() {
		return 0, 0
	}
	return l.commands.output.EffortRadS, l.commands.output.FeedbackRadS
}

// Estimate returns the latest estimate, which the next frame overwrites.
func (l *Loop) Estimate() *estimator.Estimate { return l.ctl.Estimate() }
