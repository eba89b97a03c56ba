package bench

import (
	"runtime"
	"time"

	"entrain/internal/config"
	"entrain/plant"
)

// Plant is the speed of the Kuramoto brain, with noise and BOLD, in steps of 1 ms on one core.
type Plant struct {
	Edges      int     `json:"edges"`
	StepUS     float64 `json:"step_us"`
	TextbookUS float64 `json:"textbook_step_us"`
	// SpeedUp is over the textbook, which visits every pair of regions, connected or not.
	SpeedUp float64 `json:"speed_up"`
	// Models compares each model with a plain loop over the edge list.
	Models []Model `json:"models"`
}

// Model is the speed of one of the plant's models.
type Model struct {
	Name        string `json:"model"`
	WithBOLD    Speed  `json:"with_bold"`
	WithoutBOLD Speed  `json:"without_bold"`
}

// Speed has the mean times for 1 ms of the plant and of a plain loop over the edge list, and their ratio.
type Speed struct {
	StepUS     float64 `json:"step_us"`
	EdgeListUS float64 `json:"edge_list_step_us"`
	SpeedUp    float64 `json:"speed_up"`
}

// contest is a model of the plant, and the plain loop that it is compared with.
type contest struct {
	name  string
	model plant.NewModel
	plain func(plant.Config) dynamics
}

// hopfGrowth is the Stuart-Landau model's a, in 1/s.
const hopfGrowth = 10

func contests() []contest {
	return []contest{
		{config.Kuramoto, plant.Kuramoto, newEdgeListKuramoto},
		{config.StuartLandau, plant.StuartLandau(hopfGrowth), newPlainStuartLandau},
		{config.JansenRit, plant.JansenRit, newPlainJansenRit},
		{config.WilsonCowan, plant.WilsonCowan, newPlainWilsonCowan},
	}
}

// measurePlant spends about the budget on each comparison.
func measurePlant(regions int, budget time.Duration) (Plant, error) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	withBOLD := randomBrain(regions, usualDegree(regions))
	withoutBOLD := withBOLD
	withoutBOLD.BOLD = plant.BOLD{}

	textbook, err := compare(withBOLD, contest{plain: newTextbookKuramoto}, budget)
	if err != nil {
		return Plant{}, err
	}
	p := Plant{Edges: len(edgeList(withBOLD.Weights)), StepUS: textbook.StepUS, TextbookUS: textbook.EdgeListUS, SpeedUp: textbook.SpeedUp}
	for _, c := range contests() {
		m := Model{Name: c.name}
		m.WithBOLD, err = compare(withBOLD, c, budget)
		if err != nil {
			return Plant{}, err
		}
		m.WithoutBOLD, err = compare(withoutBOLD, c, budget)
		if err != nil {
			return Plant{}, err
		}
		p.Models = append(p.Models, m)
	}
	return p, nil
}

func compare(c plant.Config, rivals contest, budget time.Duration) (Speed, error) {
	c.Model = rivals.model
	brain, err := plant.New(c)
	if err != nil {
		return Speed{}, err
	}
	us := race(threadTime, budget, func() { err = runCycle(brain) }, newPlainBrain(c, rivals.plain(c)).step)
	stepUS := us[0] / cycle
	return Speed{StepUS: stepUS, EdgeListUS: us[1], SpeedUp: us[1] / stepUS}, err
}

// cycle is the steps of 1 ms that hold one slow step of the haemodynamics.
const cycle = 20

func runCycle(brain *plant.Brain) error {
	for range cycle {
		if err := brain.Step(nil); err != nil {
			return err
		}
	}
	return nil
}
