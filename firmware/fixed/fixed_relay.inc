/* The way of a sample through a relay for fixed settings. This is the end of sr_fixed.c. */

/* A stand-alone relay checks all its flash and calls this, which leaves the image out of the program. */
void sr_fixed_start(sr_relay_t *relay);

SR_COLD void sr_fixed_start(sr_relay_t *relay)
{
    sr_clear(relay, relay + 1);
    start_path(&relay->path);
}

SR_COLD sr_error_t sr_relay_init(sr_relay_t *relay, const sr_image_t *image, uint32_t length)
{
    bool same = length == SR_SETTINGS_LENGTH;
    for (size_t at = 0; same && at != SR_SETTINGS_LENGTH; at++) {
        same = image->bytes[at] == sr_settings.bytes[at];
    }
    if (!same) {
        return SR_ERROR_FIXED;
    }
    const uint32_t preamble = offsetof(sr_header_t, half_cycle);
    const volatile uint16_t *crc = &image->header.crc; /* read from the flash, not known to the compiler */
    if (*crc != sr_crc16(0xFFFF, image->bytes + preamble, SR_SETTINGS_LENGTH - preamble)) {
        return SR_ERROR_CRC;
    }
    sr_fixed_start(relay);
    return SR_OK;
}

void sr_relay_step(sr_relay_t *relay, const sr_input_t *input, sr_output_t *output)
{
    sr_path_t *path = &relay->path;
    sr_sensed_t *sensed = &relay->state.sensed;
    advance(path, input->counts);
    take_quantities(path);
    sr_judge_meters(&constants, path->sums, take_meters(path, sensed), sensed);
    compare_zones(path, sensed);
    sr_decide(&constants, &relay->state, input->binary, output);
}
