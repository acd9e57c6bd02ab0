package kernel

import (
	"fmt"
	"strings"
)

// assembly returns the lines of an allocated kernel.
func (k *Kernel) assembly(name string, argumentBytes int) string {
	var b strings.Builder
	frame, flags := k.frame, "NOSPLIT"
	if frame > 0 {
		frame += 2 * k.target.margin
	}
	if frame > 256 {
		flags = "0"
	}
	fmt.Fprintf(&b, "\nTEXT ·%s(SB), %s, $%d-%d\n", name, flags, frame, argumentBytes)
	write := func(text string) {
		switch {
		case strings.HasSuffix(text, ":"):
			b.WriteString(text + "\n")
		case text != "":
			b.WriteString("\t" + text + "\n")
		}
	}
	for _, in := range k.code {
		if in.tied || in.text == copyText {
			write(k.move(in))
		}
		if in.text != copyText {
			write(k.spell(in))
		}
	}
	write(k.target.epilogue)
	write("RET")
	return b.String()
}

// move returns the text that copies an instruction's first operand to its result, if they differ.
func (k *Kernel) move(in *instruction) string {
	if in.result.name == in.operands[0].name {
		return ""
	}
	o := intCopy
	if in.result.vector {
		o = vectorCopy
	}
	return k.spell(&instruction{text: k.target.forms[o].text, result: in.result, operands: in.operands[:1], bytes: in.bytes})
}

func (k *Kernel) spell(in *instruction) string {
	var address string
	if in.address.base != nil {
		address = k.target.spellAddress(in.address)
	}
	pairs := []string{"{m}", address, "{o}", fmt.Sprint(in.address.offset)}
	name := func(key string, r *register) {
		switch {
		case r == nil:
			pairs = append(pairs, "{"+key+"}", address)
		case r.vector:
			pairs = append(pairs, "{"+key+"}", k.target.spellVector(r.name, in.bytes), "{#"+key+"}", r.name[1:])
		default:
			pairs = append(pairs, "{"+key+"}", r.name)
		}
	}
	name("d", in.result)
	for i, r := range in.operands {
		name(fmt.Sprint(i), r)
	}
	return strings.NewReplacer(pairs...).Replace(in.text)
}
