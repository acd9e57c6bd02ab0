package packet

import (
	"cmp"
	"slices"
)

// A unit is a coded tile on its way into the packets.
type unit struct {
	number int
	// place is the same for the units that stand in for each other.
	place int
	data  []byte
}

const (
	// fragmentCost is about what a fragment takes beyond its data.
	fragmentCost = 3
	// A unit that overfills a packet by less than 1/slackShare is not cut, for a
	// cut unit is lost with either of its packets.
	slackShare = 32
	leastCut   = 8
)

// packetise spreads the units over packets of about equal size. The largest go
// first, each to the emptiest packet that has no other unit of its place.
func packetise(units []unit, places, count int) (packets [][]fragment) {
	slices.SortStableFunc(units, func(a, b unit) int { return cmp.Compare(len(b.data), len(a.data)) })
	data := 0
	for _, u := range units {
		data += len(u.data)
	}
	// Cuts cost room, and how many there are depends on the room.
	fragments := len(units)
	for range 3 {
		packets = packetiseInto(units, places, count, data+fragmentCost*fragments)
		before := fragments
		fragments = 0
		for _, p := range packets {
			fragments += len(p)
		}
		if fragments == before {
			break
		}
	}
	for _, p := range packets {
		slices.SortStableFunc(p, func(a, b fragment) int { return cmp.Compare(a.unit, b.unit) })
	}
	return packets
}

func packetiseInto(units []unit, places, count, total int) [][]fragment {
	packets, room := make([][]fragment, count), make([]int, count)
	for i := range room {
		room[i] = (total + i) / count
	}
	slack := total / count / slackShare
	holders := make([][]int, places) // the packets that have a unit of each place
	taken := make([]bool, count)
	for _, u := range units {
		clear(taken)
		for _, p := range holders[u.place] {
			taken[p] = true
		}
		for offset, more := 0, true; more; {
			p := emptiest(room, taken, min(len(u.data)-offset, leastCut)+fragmentCost-slack)
			n := len(u.data) - offset
			if more = n+fragmentCost > room[p]+slack && n > leastCut; more {
				n = max(room[p]-fragmentCost, leastCut)
			}
			packets[p] = append(packets[p], fragment{u.number, offset, u.data[offset:][:n], more})
			holders[u.place] = append(holders[u.place], p)
			room[p], offset = room[p]-n-fragmentCost, offset+n
		}
	}
	return packets
}

// emptiest returns the packet with the most room. It is one that is not taken if such a one has enough.
func emptiest(room []int, taken []bool, enough int) int {
	best, bestFree := 0, -1
	for p, r := range room {
		if r > room[best] {
			best = p
		}
		if !taken[p] && (bestFree < 0 || r > room[bestFree]) {
			bestFree = p
		}
	}
	if bestFree >= 0 && room[bestFree] >= enough {
		return bestFree
	}
	return best
}
