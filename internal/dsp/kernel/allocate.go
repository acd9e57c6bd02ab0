package kernel

import (
	"math"
	"slices"
)

// An interval is the stretch of instructions over which a register holds its value.
type interval struct {
	first, last int
	// cost is what spilling it would add, with loops counting for more.
	cost float64
}

func (k *Kernel) intervals() map[*register]*interval {
	all := map[*register]*interval{}
	touch := func(r *register, at int) {
		if all[r] == nil {
			all[r] = &interval{first: at}
		}
		all[r].last = at
		all[r].cost += math.Ldexp(1, k.code[at].heat)
	}
	var loops []int
	for i, in := range k.code {
		for _, r := range in.reads() {
			touch(*r, i)
		}
		if in.result != nil {
			touch(in.result, i)
		}
		switch in.role {
		case loopStart:
			loops = append(loops, i)
		case loopEnd:
			// What comes into a loop is needed again in its next round.
			start := loops[len(loops)-1]
			loops = loops[:len(loops)-1]
			for _, v := range all {
				if v.first < start && v.last > start {
					v.last = i
				}
			}
		}
	}
	return all
}

// allocate names all registers by linear scan. Where they run out it spills one and starts again.
func (k *Kernel) allocate() {
	k.dropUnused()
	k.mergeCopies()
	for {
		k.foldLoads()
		victim := k.scan()
		if victim == nil {
			return
		}
		k.spill(victim)
	}
}

// scan returns nil if there were enough registers, and otherwise the one to spill.
func (k *Kernel) scan() *register {
	intervals := k.intervals()
	var live []*register
	for i, in := range k.code {
		r := in.result
		if r == nil || intervals[r].first != i {
			continue
		}
		live = slices.DeleteFunc(live, func(other *register) bool {
			// A tied instruction writes its result before it reads the other operands.
			last := intervals[other].last
			return last < i || last == i && (!in.tied || !slices.Contains(in.operands[1:], other))
		})
		names := k.target.scalars
		if r.vector {
			names = k.target.vectors
		}
		if len(in.operands) > 0 && in.operands[0] != nil && in.operands[0].vector == r.vector {
			names = slices.Concat([]string{in.operands[0].name}, names) // which may save a move
		}
		free := slices.IndexFunc(names, func(name string) bool {
			return !slices.ContainsFunc(live, func(other *register) bool { return other.name == name })
		})
		if free < 0 {
			return cheapest(append(live, r), r.vector, intervals)
		}
		r.name, live = names[free], append(live, r)
	}
	return nil
}

// cheapest returns the register that costs least to spill for the length that it frees.
func cheapest(live []*register, vector bool, intervals map[*register]*interval) (best *register) {
	least := math.Inf(1)
	for _, r := range live {
		v := intervals[r]
		if cost := v.cost / math.Sqrt(float64(v.last-v.first+1)); r.vector == vector && !r.brief && cost < least {
			best, least = r, cost
		}
	}
	return best
}

// spill keeps a value in the frame, and in a register only round each instruction that has it.
func (k *Kernel) spill(r *register) {
	load, store, bytes := load64, store64, 8
	if r.vector {
		load, store, bytes = loadVector, storeVector, k.Bytes
	}
	home, code := k.Local(bytes), k.code
	k.code = nil
	for _, in := range code {
		k.heat = in.heat
		stand := &register{vector: r.vector, brief: true}
		for _, read := range in.reads() {
			if *read != r {
				continue
			}
			if last := k.code[len(k.code)-1]; last.result != stand {
				k.access(load, loading, home, bytes, stand)
			}
			*read = stand
		}
		k.emit(in)
		if in.result == r {
			if !in.tied || in.operands[0] != stand {
				stand = &register{vector: r.vector, brief: true}
			}
			in.result = stand
			k.access(store, storing, home, bytes, nil, stand)
		}
	}
}
