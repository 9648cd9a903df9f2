/* What judging a password leaves in memory. Each judgement stands between these two calls. A thread
 * that judges many puts another pair around them all, and so pays for the wiping once. */
#pragma once

void traces_begin(void);
void traces_wipe(void);
