package daemon

import (
	"net/http"
	"reflect"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"entrain/bus"
	"entrain/controller"
)

// metrics serves the latest snapshot to Prometheus, so a scrape never touches the loop.
func metrics(d *Daemon) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), collector{d})
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
}

type collector struct{ daemon *Daemon }

// Describe describes nothing, which tells the registry that the set of metrics varies.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	s, m := c.daemon.Snapshot().Status, emitter(out)
	for _, state := range []controller.State{controller.Baseline, controller.Ready, controller.Armed, controller.Fault} {
		m.emit("state", "1 for the controller's state.", one(s.State == string(state)), "state", string(state))
	}
	for _, cluster := range s.Clusters {
		m.emit("synchrony", "Estimated order parameter of a cluster.", cluster.Synchrony, "cluster", cluster.Name)
		m.emit("mixing_synchrony", "What mixing in the sensors alone could give for that.", cluster.MixingSynchrony, "cluster", cluster.Name)
	}
	m.emit("ramp_ratio", "How far the ramp has got.", s.Ramp)
	m.emit("effort_radians_per_second", "RMS shift asked for.", s.EffortRadS)
	m.emit("trusted_regions", "Regions with a confident phase.", float64(s.Trusted))
	m.emit("loop_delay_seconds", "From a sample to the effect of its command.", s.LoopDelayMS/1000)
	m.emit("sample_rate_hertz", "Measured rate of arrival.", s.MeasuredRateHz)
	m.emit("recording_ok", "1 while records reach the disk.", one(s.RecordingTrouble == ""))
	eachCount(s.Counts, func(name string, n float64) { m.emit(name+"_total", "Count since the run began.", n) })
	if s.Rig != nil {
		m.emitRig(s.Rig)
	}
}

type emitter chan<- prometheus.Metric

func (m emitter) emitRig(r *bus.RigStatus) {
	m.emit("rig_fault", "1 while the rig has a fault.", one(r.Fault != ""))
	m.emit("rig_output_ratio", "Largest output over its limit.", r.Output/r.OutputLimit)
	m.emit("rig_dose_coulombs", "Charge delivered.", r.Dose.ChargeC)
	m.emit("rig_armed_seconds", "Time armed.", r.Dose.ArmedS)
	eachCount(r.Clamps, func(name string, n float64) {
		m.emit("rig_clamps_total", "Values reduced by a limit.", n, "limit", name)
	})
	eachCount(r.Rejected, func(name string, n float64) { m.emit("rig_rejections_total", "Commands refused.", n, "cause", name) })
}

// emit sends a gauge, or a counter if the name ends in _total. label is a name and a value, or nothing.
func (m emitter) emit(name, help string, value float64, label ...string) {
	kind := prometheus.GaugeValue
	if strings.HasSuffix(name, "_total") {
		kind = prometheus.CounterValue
	}
	desc := prometheus.NewDesc("entrain_"+name, help, label[:len(label)/2], nil)
	if metric, err := prometheus.NewConstMetric(desc, kind, value, label[len(label)/2:]...); err == nil {
		m <- metric
	}
}

// eachCount visits the integer fields of a struct under their JSON names.
func eachCount(counts any, visit func(name string, n float64)) {
	for field, value := range reflect.ValueOf(counts).Fields() {
		visit(field.Tag.Get("json"), value.Convert(reflect.TypeFor[float64]()).Float())
	}
}

func one(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
