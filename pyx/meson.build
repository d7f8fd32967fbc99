compiler = meson.get_compiler('c')
openmp = dependency('openmp', language: 'c', required: get_option('openmp'))

# Unroll the longest stencil whole, keep its sums in the order written, and let a multiply and an add fuse.
tuning = compiler.get_supported_arguments(
  '-fpeel-loops',
  '--param=max-completely-peel-times=24',
  '--param=max-completely-peeled-insns=4000',
  '-ffp-contract=fast',
  '-fno-tree-ter',
  '-fno-wrapv',
)

stencils = custom_target(
  input: 'stencils.pyx',
  output: 'stencils.c',
  depfile: 'stencils.c.dep',
  command: [meson.get_compiler('cython').cmd_array(), '--depfile', '@INPUT@', '--output-file', '@OUTPUT@'],
)

# One source, one module for each instruction set and precision; the solver picks among them at import.
variants = {'portable': []}
if host_machine.cpu_family() == 'x86_64' and compiler.get_argument_syntax() == 'gcc'
  avx2 = ['-mavx2', '-mfma'] + compiler.get_supported_arguments('-mno-avx256-split-unaligned-load')
  variants += {
    'avx2': avx2,
    'avx512': avx2 + ['-mavx512f', '-mavx512vl'],
  }
endif

foreach name, flags : variants
  foreach dtype, real : {'float32': 'float', 'float64': 'double'}
    module = '_stencils_@0@_@1@'.format(name, dtype)
    python.extension_module(
      module,
      stencils,
      c_args: tuning + flags + ['-DREAL=' + real, '-DPyInit_stencils=PyInit_' + module],
      override_options: ['optimization=2'],
      dependencies: openmp,
      install: true,
      subdir: 'dipwave',
    )
  endforeach
endforeach
