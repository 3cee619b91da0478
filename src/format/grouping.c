#include "format/grouping.h"

/* A bigint has no more groups of three digits. */
#define MAX_GROUPS 7

static bool could_lead(const IstNumeral *numeral)
{
    return !numeral->quoted && numeral->end - numeral->digits <= 3 && *numeral->digits != '0';
}

static bool could_follow(const IstNumeral *numeral)
{
    return !numeral->quoted && numeral->start == numeral->digits &&
           numeral->end - numeral->digits == 3;
}

static void see_mark(IstGroupMark *mark, const IstNumeral *numeral, bool glued, bool first)
{
    if (mark->separates)
        return;
    if (!glued) {
        mark->has_rival |= !first;
        mark->groups = could_lead(numeral);
        mark->open.start = numeral->start;
    } else if (mark->groups > 0 && mark->groups < MAX_GROUPS && could_follow(numeral)) {
        mark->groups++;
        mark->open.end = numeral->end;
        if (mark->suspect.start == NULL || mark->suspect.start == mark->open.start)
            mark->suspect = mark->open;
    } else {
        mark->separates = true;
    }
}

static void see_padded(IstGrouping *grouping, const IstNumeral *numeral)
{
    IstToken *certain = &grouping->certain;
    bool is_group = (numeral->glue == ',' || numeral->glue == ' ') && could_follow(numeral);
    if (is_group && certain->start != NULL) {
        if (certain->end == grouping->previous.end)
            certain->end = numeral->end;
    } else if (is_group && could_lead(&grouping->previous)) {
        *certain = (IstToken){grouping->previous.start, numeral->end};
    } else {
        grouping->padded = true;
    }
}

void ist_grouping_see(IstGrouping *grouping, const IstNumeral *numeral)
{
    bool first = grouping->previous.start == NULL;
    see_mark(&grouping->comma, numeral, numeral->glue == ',', first);
    see_mark(&grouping->space, numeral, numeral->glue == ' ', first);
    if (*numeral->digits == '0' && numeral->end - numeral->digits > 1)
        see_padded(grouping, numeral);
    grouping->previous = *numeral;
}

static bool is_suspect(const IstGroupMark *mark)
{
    return mark->suspect.start != NULL && mark->has_rival && !mark->separates;
}

IstToken ist_grouping_verdict(const IstGrouping *grouping, bool bracketed)
{
    if (!bracketed && is_suspect(&grouping->comma))
        return grouping->comma.suspect;
    if (!bracketed && is_suspect(&grouping->space))
        return grouping->space.suspect;
    return grouping->padded ? (IstToken){NULL, NULL} : grouping->certain;
}
