# What synth runs. Its flags set the blocks.
version: 1

blocks:
  source: {type: script}
  antenna: {type: antenna}
  sampler: {type: sampler}
  desk: {type: desk}
  offset: {type: tuner, decimation: 1}
  noise: {type: noise}
  file: {type: file_sink}

connections:
  - source -> antenna -> sampler -> desk -> offset -> noise -> file
