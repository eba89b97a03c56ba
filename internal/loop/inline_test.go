package loop_test

import (
	"reflect"
	"testing"

	"entrain/hw"
	"entrain/internal/loop"
)

func TestInlineOptionsChangeNoCommand(t *testing.T) {
	commands := func(slow loop.Inline) (all []hw.Command, plans int) {
		r := start(t, load(t, "control.arm=true", "control.replan_s=0.35"))
		defer slow.Wait()
		for range 6 * rateHz {
			r.Signal(r.nextFrame(), false)
			if slow.Turn(r.Loop) != nil {
				plans++
			}
			all = append(all, hw.Command{})
			all[len(all)-1].CopyFrom(&r.command)
		}
		r.wantState("armed")
		return all, plans
	}
	want, wantPlans := commands(loop.Inline{})
	for _, slow := range []loop.Inline{{Beside: true}, {Unread: true}, {Beside: true, Unread: true}} {
		got, plans := commands(slow)
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%+v: the commands differ", slow)
		}
		if (plans == wantPlans) == slow.Unread {
			t.Errorf("%+v: %d plans were encoded, of %d", slow, plans, wantPlans)
		}
	}
}
