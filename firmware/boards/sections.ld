/* The layout of every board. The build puts the board's MEMORY regions, FLASH and RAM, and stack_top before it.
 * It checks afterwards that the program and its deepest stack fit the board. */
SECTIONS {
    .text : { KEEP(*(.start)) *(.text .text.*) . = ALIGN(4); } > FLASH
    .rodata : ALIGN(4) { *(.rodata .rodata.* .srodata .srodata.*) . = ALIGN(4); } > FLASH
    .data : ALIGN(4) {
        data_start = .;
        *(.data .data.* .sdata .sdata.*)
        . = ALIGN(4);
        LONG(0) /* an empty section would be loaded at its RAM address, and objcopy would fill the gap */
        data_end = .;
    } > RAM AT > FLASH
    .noinit (NOLOAD) : ALIGN(4) { *(.noinit) } > RAM
    .bss (NOLOAD) : ALIGN(4) {
        bss_start = .;
        *(.bss .bss.* .sbss .sbss.* COMMON)
        . = ALIGN(4);
        bss_end = .;
    } > RAM
    /DISCARD/ : { *(.ARM.exidx* .eh_frame*) }
}
data_image = LOADADDR(.data);
program_start = ADDR(.text);
program_end = data_image + SIZEOF(.data);
