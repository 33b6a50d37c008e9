package dsp

import "golang.org/x/sys/cpu"

var (
	useVector = cpu.X86.HasAVX2 && cpu.X86.HasFMA && cpu.X86.HasBMI2
	// VBMI2 rules out the first AVX-512 processors, which lower their clock for it.
	useWide = useVector && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL && cpu.X86.HasAVX512VBMI2
)
