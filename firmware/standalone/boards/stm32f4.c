/* Nucleo-F401RE at 84 MHz. TIM2 triggers each scan of ADC1, and DMA2 carries it into the ring.
 *
 *   va vb vc ia ib ic  PA0 PA1 PA4 PB0 PC1 PC0 (A0 to A5)   marker  PC2, driven low
 *   trip A, B, C       PA5 PA6 PA7                          READY, SEND, CLOSE  PA8 PA9 PA10
 *   binary inputs      PC5 upward, on when high             USART2  PA2, PA3
 *
 * With BOARD_SOFTWARE_START, TIM2's interrupt starts each scan and rewinds the DMA, because Renode has neither
 * the ADC's trigger nor the circular mode. */
#include "program.h"
#include "sr_board.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))

#define RCC_CR REGISTER(0x40023800u)
#define RCC_PLLCFGR REGISTER(0x40023804u)
#define RCC_CFGR REGISTER(0x40023808u)
#define RCC_AHB1ENR REGISTER(0x40023830u)
#define RCC_APB1ENR REGISTER(0x40023840u)
#define RCC_APB2ENR REGISTER(0x40023844u)
#define CR_HSEON (1u << 16)
#define CR_HSERDY (1u << 17)
#define CR_HSEBYP (1u << 18)
#define CR_PLLON (1u << 24)
#define CR_PLLRDY (1u << 25)
#define PLLCFGR_1_MHZ_TO_84 (1u << 29 | 7u << 24 | 1u << 16 | 336u << 6) /* times 336, over 4 */
#define PLLCFGR_FROM_HSE (1u << 22 | 8u)
#define PLLCFGR_FROM_HSI 16u
#define CFGR_APB1_HALVED (4u << 10) /* its timers still count at the full rate */
#define CFGR_SW_PLL 2u
#define CFGR_SWS (3u << 2)
#define AHB1ENR_PORTS_A_TO_C 7u
#define AHB1ENR_DMA2EN (1u << 22)
#define APB1ENR_TIM2_TIM5_USART2 (1u | 1u << 3 | 1u << 17)
#define APB2ENR_ADC1EN (1u << 8)
#define HSE_LOOKS 20000u /* about 5 ms */

#define FLASH_ACR REGISTER(0x40023C00u)
#define FLASH_KEYR REGISTER(0x40023C04u)
#define FLASH_SR REGISTER(0x40023C0Cu)
#define FLASH_CR REGISTER(0x40023C10u)
#define ACR_84_MHZ (2u | 1u << 8 | 1u << 9) /* two wait states, prefetch and the instruction cache */
#define SR_ERRORS 0x1F3u
#define SR_BSY (1u << 16)
#define CR_PG 1u
#define CR_SER 2u
#define CR_WORDS (2u << 8)
#define CR_STRT (1u << 16)
#define CR_LOCK (1u << 31)
#define FIRST_COPY_SECTOR 2u
#define SECTOR_SHIFT 14

#define PORT_A 0x40020000u
#define PORT_B 0x40020400u
#define PORT_C 0x40020800u
#define MODER(port) REGISTER(port)
#define PUPDR(port) REGISTER((port) + 0x0Cu)
#define IDR(port) REGISTER((port) + 0x10u)
#define BSRR(port) REGISTER((port) + 0x18u)
#define AFRL(port) REGISTER((port) + 0x20u)
#define FIRST_OUTPUT 5
#define FIRST_INPUT 5
#define OUTPUTS 0x3Fu
#define MODER_A_OUTPUTS (0x555u << 2 * FIRST_OUTPUT)
#define MODER_A_ANALOG_AND_USART 0x3AFu
#define MODER_B_ANALOG 3u
#define MODER_C_ANALOG_AND_MARKER 0x1Fu
#define PUPDR_PA3_PULL_UP (1u << 6)
#define PUPDR_C_PULL_DOWNS (0xAAAAu << 2 * FIRST_INPUT)
#define AFRL_PA2_PA3_USART2 0x7700u

#define USART_SR REGISTER(0x40004400u)
#define USART_DR REGISTER(0x40004404u)
#define USART_BRR REGISTER(0x40004408u)
#define USART_CR1 REGISTER(0x4000440Cu)
#define SR_ORE_RXNE (1u << 3 | 1u << 5)
#define SR_TXE (1u << 7)
#define CR1_RUNNING (1u << 13 | 1u << 5 | 1u << 3 | 1u << 2) /* UE, RXNEIE, TE, RE */

#define SCAN_TIMER 0x40000000u /* TIM2 */
#define CLOCK_TIMER 0x40000C00u /* TIM5 */
#define TIM_CR1(timer) REGISTER(timer)
#define TIM_CR2(timer) REGISTER((timer) + 0x04u)
#define TIM_DIER(timer) REGISTER((timer) + 0x0Cu)
#define TIM_SR(timer) REGISTER((timer) + 0x10u)
#define TIM_CNT(timer) REGISTER((timer) + 0x24u)
#define TIM_ARR(timer) REGISTER((timer) + 0x2Cu)
#define CR2_TRIGGER_ON_UPDATE (2u << 4)

#define ADC_SR REGISTER(0x40012000u)
#define ADC_CR1 REGISTER(0x40012004u)
#define ADC_CR2 REGISTER(0x40012008u)
#define ADC_SMPR1 REGISTER(0x4001200Cu)
#define ADC_SMPR2 REGISTER(0x40012010u)
#define ADC_SQR1 REGISTER(0x4001202Cu)
#define ADC_SQR2 REGISTER(0x40012030u)
#define ADC_SQR3 REGISTER(0x40012034u)
#define ADC_DR_ADDRESS 0x4001204Cu
#define ADC_CCR REGISTER(0x40012304u)
#define CCR_21_MHZ (1u << 16)
#define CR1_SCAN (1u << 8)
#define CR2_ON_WITH_DMA (1u | 1u << 8 | 1u << 9)
#define CR2_TIM2_TRIGGERS (1u << 28 | 6u << 24)
#define CR2_SWSTART (1u << 30)
#define SMPR_56_CLOCKS 0x036DB6DBu /* of nine channels. A conversion then takes 3.2 microseconds */
#define SQR3_SIGNALS (0u | 1u << 5 | 4u << 10 | 8u << 15 | 11u << 20 | 10u << 25)
#define SQR2_MARKER 12u

#define DMA_LIFCR REGISTER(0x40026408u)
#define DMA_CR REGISTER(0x40026410u)
#define DMA_NDTR REGISTER(0x40026414u)
#define DMA_PAR REGISTER(0x40026418u)
#define DMA_M0AR REGISTER(0x4002641Cu)
#define LIFCR_STREAM_0 0x3Du
#define CR_EN 1u
#define CR_CIRCULAR (1u << 8)
#define CR_WORDS_INTO_RING (2u << 16 | 2u << 13 | 2u << 11 | 1u << 10)

#define IWDG_KR REGISTER(0x40003000u)
#define IWDG_PR REGISTER(0x40003004u)
#define IWDG_RLR REGISTER(0x40003008u)
#define IWDG_SR REGISTER(0x4000300Cu)
#define KR_FEED 0xAAAAu
#define KR_OPEN 0x5555u
#define KR_START 0xCCCCu
#define PR_MILLISECONDS 3u /* of an oscillator that may run at 17 to 47 kHz, and is taken for 32 */
#define WATCHDOG_MS 32u
#define WATCHDOG_ERASING_MS 4000u

#define NVIC_ISER(irq) REGISTER(0xE000E100u + 4u * ((irq) / 32u))
#define SCB_VTOR REGISTER(0xE000ED08u)
#define SCB_AIRCR REGISTER(0xE000ED0Cu)
#define AIRCR_RESET 0x05FA0004u
#define TIM2_IRQ 28u
#define UART_IRQ 38u

extern uint32_t stack_top[];
void reset(void);

static volatile uint8_t received[256], received_count; /* the counts wrap with the ring */
static uint8_t taken_count;
static bool is_watched;

void firmware_interrupt(void)
{
    while (USART_SR & SR_ORE_RXNE) {
        received[received_count++] = (uint8_t)USART_DR;
    }
}

static void start_dma(void)
{
    DMA_CR = 0;
    while (DMA_CR & CR_EN) {
    }
    DMA_LIFCR = LIFCR_STREAM_0;
    DMA_PAR = ADC_DR_ADDRESS;
    DMA_M0AR = (uint32_t)board_ring;
    DMA_NDTR = SR_RING_LENGTH;
    DMA_CR = CR_WORDS_INTO_RING | (BOARD_SOFTWARE_START ? 0u : CR_CIRCULAR);
    DMA_CR |= CR_EN;
}

static void on_scan_timer(void)
{
    TIM_SR(SCAN_TIMER) = 0;
    if (DMA_NDTR == 0u) {
        start_dma();
    }
    ADC_CR2 = CR2_ON_WITH_DMA | CR2_SWSTART;
}

static void on_fault(void)
{
    SCB_AIRCR = AIRCR_RESET;
    for (;;) {
    }
}

static const struct {
    uint32_t *stack;
    void (*handlers[16u + UART_IRQ])(void);
} vectors __attribute__((section(".start"), used)) = {
    stack_top,
    {reset, on_fault, on_fault, [15u + TIM2_IRQ] = BOARD_SOFTWARE_START ? on_scan_timer : on_fault,
     [15u + UART_IRQ] = firmware_interrupt}};

void reset(void)
{
    SCB_VTOR = (uint32_t)&vectors;
    start_memory();
    sr_run();
}

/* The ST-LINK gives 8 MHz from its crystal. Early boards lack that wire, and run on the internal oscillator. */
static void start_clock(void)
{
    RCC_CR |= CR_HSEBYP;
    RCC_CR |= CR_HSEON;
    for (uint32_t looks = HSE_LOOKS; looks != 0u && !(RCC_CR & CR_HSERDY); looks--) {
    }
    RCC_PLLCFGR = PLLCFGR_1_MHZ_TO_84 | (RCC_CR & CR_HSERDY ? PLLCFGR_FROM_HSE : PLLCFGR_FROM_HSI);
    RCC_CR |= CR_PLLON;
    FLASH_ACR = ACR_84_MHZ;
    RCC_CFGR = CFGR_APB1_HALVED;
    while (!(RCC_CR & CR_PLLRDY)) {
    }
    RCC_CFGR = CFGR_APB1_HALVED | CFGR_SW_PLL;
    while ((RCC_CFGR & CFGR_SWS) != CFGR_SW_PLL << 2) {
    }
}

void board_start(uint8_t pins)
{
    RCC_AHB1ENR |= AHB1ENR_PORTS_A_TO_C | AHB1ENR_DMA2EN;
    (void)RCC_AHB1ENR; /* the clocks must be running before the first access below */
    board_set_pins(pins);
    MODER(PORT_A) |= MODER_A_OUTPUTS; /* these fields are 0 after a reset; the debugger's must stay */
    start_clock();

    RCC_APB1ENR |= APB1ENR_TIM2_TIM5_USART2;
    RCC_APB2ENR |= APB2ENR_ADC1EN;
    (void)RCC_APB2ENR;
    AFRL(PORT_A) |= AFRL_PA2_PA3_USART2;
    PUPDR(PORT_A) |= PUPDR_PA3_PULL_UP;
    PUPDR(PORT_C) |= PUPDR_C_PULL_DOWNS;
    MODER(PORT_A) |= MODER_A_ANALOG_AND_USART;
    MODER(PORT_B) |= MODER_B_ANALOG;
    MODER(PORT_C) |= MODER_C_ANALOG_AND_MARKER;

    ADC_CCR = CCR_21_MHZ;
    ADC_CR1 = CR1_SCAN;
    ADC_SMPR1 = ADC_SMPR2 = SMPR_56_CLOCKS;
    ADC_SQR1 = (SR_SCAN_LENGTH - 1u) << 20;
    ADC_SQR2 = SQR2_MARKER;
    ADC_SQR3 = SQR3_SIGNALS;
    TIM_CR2(SCAN_TIMER) = CR2_TRIGGER_ON_UPDATE;
    TIM_DIER(SCAN_TIMER) = BOARD_SOFTWARE_START;
    TIM_CR1(CLOCK_TIMER) = 1;

    USART_BRR = (BOARD_HZ / 2u + BOARD_BAUD / 2u) / BOARD_BAUD;
    USART_CR1 = CR1_RUNNING;
    NVIC_ISER(UART_IRQ) = 1u << UART_IRQ % 32u;
    if (BOARD_SOFTWARE_START) {
        NVIC_ISER(TIM2_IRQ) = 1u << TIM2_IRQ;
    }
}

void board_set_pins(uint8_t pins) { BSRR(PORT_A) = (pins | (~(uint32_t)pins & OUTPUTS) << 16) << FIRST_OUTPUT; }

uint8_t board_inputs(void) { return (uint8_t)(IDR(PORT_C) >> FIRST_INPUT); }

sr_ticks_t board_ticks(void) { return TIM_CNT(CLOCK_TIMER); }

/* Switching the ADC off ends an overrun, and takes it back to the first channel. */
void board_start_scans(sr_ticks_t period)
{
    ADC_CR2 = 0;
    ADC_SR = 0;
    start_dma();
    ADC_CR2 = CR2_ON_WITH_DMA | (BOARD_SOFTWARE_START ? 0u : CR2_TIM2_TRIGGERS);
    TIM_ARR(SCAN_TIMER) = period - 1u;
    TIM_CNT(SCAN_TIMER) = 0;
    TIM_CR1(SCAN_TIMER) = 1;
}

void board_stop_scans(void) { TIM_CR1(SCAN_TIMER) = 0; }

unsigned board_position(void)
{
    const uint32_t left = DMA_NDTR;
    return left == 0u || left > SR_RING_LENGTH ? 0u : SR_RING_LENGTH - left;
}

static void set_watchdog(uint32_t milliseconds)
{
    if (is_watched) {
        IWDG_KR = KR_OPEN;
        IWDG_PR = PR_MILLISECONDS;
        IWDG_RLR = milliseconds;
        while (IWDG_SR != 0u) {
        }
        IWDG_KR = KR_FEED;
    }
}

void board_start_watchdog(void)
{
    IWDG_KR = KR_START;
    is_watched = true;
    set_watchdog(WATCHDOG_MS);
}

void board_feed_watchdog(void) { IWDG_KR = KR_FEED; }

int16_t board_receive(void) { return taken_count == received_count ? -1 : received[taken_count++]; }

bool board_can_send(void) { return USART_SR & SR_TXE; }

void board_send(uint8_t byte) { USART_DR = byte; }

unsigned board_program_bytes(void) { return is_sealed() ? program_bytes() : 0u; }

uint16_t board_program_crc(uint16_t crc, unsigned first, unsigned count)
{
    return sr_crc16(crc, program_start + first, count);
}

const uint32_t *board_copy(uint8_t copy)
{
    return (const uint32_t *)(0x08000000u + ((FIRST_COPY_SECTOR + copy) << SECTOR_SHIFT));
}

static void wait_for_flash(void)
{
    __asm__ volatile("dsb" ::: "memory");
    while (FLASH_SR & SR_BSY) {
    }
}

/* The first word, which has the length, is written last. The data cache is off, so nothing stale is read. */
void board_write_copy(uint8_t copy, const uint32_t *words, const uint32_t *end)
{
    volatile uint32_t *flash = (volatile uint32_t *)(uintptr_t)board_copy(copy) + (end - words);
    set_watchdog(WATCHDOG_ERASING_MS);
    FLASH_KEYR = 0x45670123u;
    FLASH_KEYR = 0xCDEF89ABu;
    FLASH_SR = SR_ERRORS;
    FLASH_CR = CR_WORDS | CR_SER | (FIRST_COPY_SECTOR + copy) << 3;
    FLASH_CR |= CR_STRT;
    wait_for_flash();
    FLASH_CR = CR_WORDS | CR_PG;
    while (end != words) {
        *--flash = *--end;
        wait_for_flash();
    }
    FLASH_CR = CR_LOCK;
    set_watchdog(WATCHDOG_MS);
}
