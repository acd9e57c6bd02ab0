package kernel

import "slices"

// reads returns pointers to all registers that an instruction reads.
func (in *instruction) reads() (all []**register) {
	for i := range in.operands {
		all = append(all, &in.operands[i])
	}
	all = append(all, &in.address.base, &in.address.index)
	return slices.DeleteFunc(all, func(r **register) bool { return *r == nil || *r == stack })
}

// counts returns how often each register is read and written.
func (k *Kernel) counts() (reads, writes map[*register]int) {
	reads, writes = map[*register]int{}, map[*register]int{}
	for _, in := range k.code {
		writes[in.result]++
		for _, r := range in.reads() {
			reads[*r]++
		}
	}
	return reads, writes
}

// dropUnused removes the instructions whose results nothing reads.
func (k *Kernel) dropUnused() {
	for before := 0; before != len(k.code); {
		before = len(k.code)
		reads, _ := k.counts()
		k.code = slices.DeleteFunc(k.code, func(in *instruction) bool { return in.result != nil && reads[in.result] == 0 })
	}
}

// mergeCopies computes a value in the place that it would next be copied to.
func (k *Kernel) mergeCopies() {
	reads, writes := k.counts()
	var code []*instruction
	for _, in := range k.code {
		if in.text == copyText && len(code) > 0 {
			last, src := code[len(code)-1], in.operands[0]
			clobbers := last.tied && slices.Contains(last.operands[1:], in.result)
			if last.result == src && reads[src] == 1 && writes[src] == 1 && !clobbers {
				last.result = in.result
				continue
			}
		}
		code = append(code, in)
	}
	k.code = code
}

// foldLoads puts the address of a vector that is loaded for one instruction into that
// instruction, where the target allows it. inMemory lists first the operand that can
// be an address, and then any that can change places with it.
func (k *Kernel) foldLoads() {
	reads, writes := k.counts()
	for i, in := range k.code {
		for _, operand := range in.inMemory {
			r := in.operands[operand]
			if in.address.base != nil || reads[r] != 1 || writes[r] != 1 {
				continue
			}
			if load := k.undisturbedLoad(i, r); load != nil && load.bytes == in.bytes {
				in.operands[operand], in.operands[in.inMemory[0]] = in.operands[in.inMemory[0]], nil
				in.address = load.address
			}
		}
	}
	k.dropUnused()
}

// undisturbedLoad returns the load of r, if it would still give the same just before instruction i.
func (k *Kernel) undisturbedLoad(i int, r *register) *instruction {
	var written []*register
	for _, in := range slices.Backward(k.code[:i]) {
		switch {
		case in.result == r:
			changed := slices.Contains(written, in.address.base) || slices.Contains(written, in.address.index)
			if in.text != k.target.forms[loadVector].text || changed {
				return nil
			}
			return in
		case in.role >= storing:
			return nil
		case in.result != nil:
			written = append(written, in.result)
		}
	}
	return nil
}
