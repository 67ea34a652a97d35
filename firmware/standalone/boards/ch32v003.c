/* WCH CH32V003F4P6 (20 pins) at 48 MHz, without an interrupt. TIM2 triggers each scan, and DMA carries both the
 * scans and the UART's bytes into rings.
 *
 *   va vb vc ia ib ic  PC4 PD2 PD3 PD5 PD6 PD4    marker  PA2, driven low
 *   trip A, B, C       PC5 PC6 PC7                READY   PC3
 *   USART1             PC0 sends, PC1 receives    PD1 stays the programmer's, and PD7 the reset */
#include "program.h"
#include "sr_board.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))

#include "ch32v003.h"

#define RCC_AHBPCENR REGISTER(0x40021014u)
#define RCC_APB1PCENR REGISTER(0x4002101Cu)
#define AHBPCENR_DMAEN 1u
#define APB1PCENR_TIM2EN 1u
#define APB2PCENR_PORTS_AND_ADC (1u << 2 | 1u << 4 | 1u << 5 | 1u << 9)
#define CFGR0_ADC_12_MHZ 0x4000u /* which needs a supply of 3.2 V or more */

#define GPIOA_CFGLR REGISTER(0x40010800u)
#define GPIOD_CFGLR REGISTER(0x40011400u)
#define CFGLR_A_MARKER 0x44444244u
#define CFGLR_C_OUTPUTS_AND_ANALOG 0x22202444u
#define CFGLR_D_ANALOG_MASK 0x0FFFFF00u
#define FIRST_TRIP_PIN 5
#define OUTPUT_PINS (SR_PINS_TRIP << FIRST_TRIP_PIN | SR_PIN_READY)

#define USART_DATAR_ADDRESS 0x40013804u
#define USART_CTLR3 REGISTER(0x40013814u)
#define CTLR3_DMAR (1u << 6)

#define TIM_CTLR1 REGISTER(0x40000000u)
#define TIM_CTLR2 REGISTER(0x40000004u)
#define TIM_CNT REGISTER(0x40000024u)
#define TIM_ATRLR REGISTER(0x4000002Cu)
#define CTLR2_TRIGGER_ON_UPDATE (2u << 4)

#define ADC_CTLR1 REGISTER(0x40012404u)
#define ADC_CTLR2 REGISTER(0x40012408u)
#define ADC_SAMPTR2 REGISTER(0x40012410u)
#define ADC_RSQR1 REGISTER(0x4001242Cu)
#define ADC_RSQR2 REGISTER(0x40012430u)
#define ADC_RSQR3 REGISTER(0x40012434u)
#define ADC_RDATAR_ADDRESS 0x4001244Cu
#define CTLR1_SCAN (1u << 8)
#define CTLR2_ADON 1u
#define CTLR2_CAL (1u << 2)
#define CTLR2_RSTCAL (1u << 3)
#define CTLR2_DMA_ON_TIM2 (1u << 8 | 1u << 20 | 3u << 17)
#define SAMPTR_30_CLOCKS 0x6DB6DBu /* of eight channels. A conversion then takes 3.4 microseconds */
#define RSQR3_SIGNALS (2u | 3u << 5 | 4u << 10 | 5u << 15 | 6u << 20 | 7u << 25)
#define RSQR2_MARKER 0u

#define SCAN_DMA 0x40020008u /* channel 1 */
#define UART_DMA 0x40020058u /* channel 5 */
#define DMA_CFGR(channel) REGISTER(channel)
#define DMA_CNTR(channel) REGISTER((channel) + 4u)
#define DMA_PADDR(channel) REGISTER((channel) + 8u)
#define DMA_MADDR(channel) REGISTER((channel) + 12u)
#define CFGR_INTO_RING (1u | 1u << 5 | 1u << 7)
#define CFGR_HALF_WORDS_FIRST (1u << 8 | 1u << 10 | 3u << 12)

#define IWDG_CTLR REGISTER(0x40003000u)
#define IWDG_PSCR REGISTER(0x40003004u)
#define IWDG_RLDR REGISTER(0x40003008u)
#define CTLR_FEED 0xAAAAu
#define CTLR_OPEN 0x5555u
#define CTLR_START 0xCCCCu
#define PSCR_MILLISECONDS 5u /* 128 kHz over 128 */
#define WATCHDOG_MS 32u

static volatile uint8_t received[8]; /* 0.7 ms of the line, in which the loop comes round several times */
static uint8_t taken;

__attribute__((used)) void firmware_start(void) /* reset calls it from assembly */
{
    start_memory();
    sr_run();
}

static void start_dma(uint32_t channel, uint32_t source, volatile void *ring, uint32_t length, uint32_t width)
{
    DMA_CFGR(channel) = 0;
    DMA_CNTR(channel) = length;
    DMA_PADDR(channel) = source;
    DMA_MADDR(channel) = (uint32_t)ring;
    DMA_CFGR(channel) = CFGR_INTO_RING | width;
}

static void calibrate(uint32_t step)
{
    ADC_CTLR2 = CTLR2_ADON | step;
    while (ADC_CTLR2 & step) {
    }
}

void board_start(uint8_t pins)
{
    RCC_APB2PCENR |= APB2PCENR_PORTS_AND_ADC;
    RCC_APB1PCENR |= APB1PCENR_TIM2EN;
    RCC_AHBPCENR |= AHBPCENR_DMAEN;
    board_set_pins(pins);
    GPIOC_CFGLR = CFGLR_C_OUTPUTS_AND_ANALOG;
    GPIOA_CFGLR = CFGLR_A_MARKER;
    GPIOD_CFGLR &= ~CFGLR_D_ANALOG_MASK;
    start_clock_and_uart();
    USART_CTLR3 = CTLR3_DMAR;
    start_dma(UART_DMA, USART_DATAR_ADDRESS, received, sizeof received, 0);

    RCC_CFGR0 |= CFGR0_ADC_12_MHZ;
    ADC_CTLR2 = CTLR2_ADON;
    ADC_CTLR1 |= CTLR1_SCAN;
    ADC_SAMPTR2 = SAMPTR_30_CLOCKS;
    ADC_RSQR1 = (SR_SCAN_LENGTH - 1u) << 20;
    ADC_RSQR2 = RSQR2_MARKER;
    ADC_RSQR3 = RSQR3_SIGNALS;
    TIM_CTLR2 = CTLR2_TRIGGER_ON_UPDATE;
    calibrate(CTLR2_RSTCAL);
    calibrate(CTLR2_CAL);
}

void board_set_pins(uint8_t pins)
{
    const uint32_t high = ((uint32_t)pins << FIRST_TRIP_PIN | (pins & SR_PIN_READY)) & OUTPUT_PINS;
    GPIOC_BSHR = high | (high ^ OUTPUT_PINS) << 16;
}

uint8_t board_inputs(void) { return 0; }

sr_ticks_t board_ticks(void) { return SYSTICK_CNT; }

/* Reading the last result takes back its request, which the DMA would otherwise serve first. */
void board_start_scans(sr_ticks_t period)
{
    (void)REGISTER(ADC_RDATAR_ADDRESS);
    start_dma(SCAN_DMA, ADC_RDATAR_ADDRESS, board_ring, SR_RING_LENGTH, CFGR_HALF_WORDS_FIRST);
    ADC_CTLR2 = CTLR2_ADON | CTLR2_DMA_ON_TIM2;
    TIM_ATRLR = period - 1u;
    TIM_CNT = 0;
    TIM_CTLR1 = 1;
}

/* Writing ADON again with nothing else changed would start a scan, so one other bit changes at each write. */
void board_stop_scans(void)
{
    TIM_CTLR1 = 0;
    ADC_CTLR2 = CTLR2_ADON | 3u << 17;
}

unsigned board_position(void)
{
    const uint32_t left = DMA_CNTR(SCAN_DMA);
    return left == 0u || left > SR_RING_LENGTH ? 0u : SR_RING_LENGTH - left;
}

void board_start_watchdog(void)
{
    IWDG_CTLR = CTLR_START;
    IWDG_CTLR = CTLR_OPEN;
    IWDG_PSCR = PSCR_MILLISECONDS;
    IWDG_RLDR = WATCHDOG_MS;
}

void board_feed_watchdog(void) { IWDG_CTLR = CTLR_FEED; }

int16_t board_receive(void)
{
    if (((taken + DMA_CNTR(UART_DMA)) & (sizeof received - 1u)) == 0u) {
        return -1;
    }
    return received[taken++ & (sizeof received - 1u)];
}

bool board_can_send(void) { return USART_STATR & STATR_TXE; }

void board_send(uint8_t byte) { USART_DATAR = byte; }

unsigned board_program_bytes(void) { return is_sealed() ? program_bytes() : 0u; }

uint16_t board_program_crc(uint16_t crc, unsigned first, unsigned count)
{
    return sr_crc16(crc, program_start + first, count);
}
