/* The checksum of a settings image. */
#include "sr_relay.h"

uint16_t sr_crc16(uint16_t crc, const uint8_t *bytes, uint32_t count)
{
    int32_t value = crc;
    while (count--) {
        int32_t top = (value >> 8) ^ *bytes++;
        top ^= top >> 4;
        value = (value << 8 ^ top << 12 ^ top << 5 ^ top) & 0xFFFF;
    }
    return (uint16_t)value;
}
