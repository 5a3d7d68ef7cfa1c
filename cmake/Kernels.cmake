# Compiles each kernel/variant.c once for each instruction set and precision, and lists the
# results in kernel_objects.
set(kernel_objects)

function(add_kernel name vector_bytes)
  foreach(precision double single)
    set(target kernel_${name}_${precision})
    add_library(${target} OBJECT src/gravity/multipole/kernel/variant.c
      src/gravity/thick_disc/kernel/variant.c)
    target_link_libraries(${target} PRIVATE ascf_flags GSL::gsl)
    target_compile_definitions(${target} PRIVATE KERNEL_SYMBOL=${target} THICK_KERNEL_SYMBOL=thick_${target}
      VECTOR_BYTES=${vector_bytes} SINGLE=$<STREQUAL:${precision},single>)
    target_compile_options(${target} PRIVATE -ffp-contract=fast -fno-strict-aliasing -Wno-psabi ${ARGN})
    # The variants share one source, and each takes minutes to compile with checks for undefined behaviour.
    if(ASCF_SANITIZE AND NOT target STREQUAL kernel_portable_double)
      target_compile_options(${target} PRIVATE -fno-sanitize=undefined)
    endif()
    list(APPEND kernel_objects $<TARGET_OBJECTS:${target}>)
  endforeach()
  set(kernel_objects ${kernel_objects} PARENT_SCOPE)
endfunction()

add_kernel(portable 16)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_kernel(avx2 32 -mavx2 -mfma -mtune=skylake)
  add_kernel(avx512 64 -mavx512f -mfma -mprefer-vector-width=512 -mtune=skylake-avx512)
endif()
