import type { RouteSettings } from './settings.js';

/** The longest prefix wins. */
export class Routes {
  private readonly byOrigin = new Map<string, RouteSettings[]>();

  constructor(routes: readonly RouteSettings[]) {
    for (const route of routes.toSorted((one, other) => other.prefix.length - one.prefix.length)) {
      this.byOrigin.set(route.from, [...(this.byOrigin.get(route.from) ?? []), route]);
    }
  }

  /** Whether more digits could choose another route. */
  isAmbiguous(from: string, digits: string): boolean {
    const routes = this.byOrigin.get(from) ?? [];
    return routes.some(({ prefix }) => prefix.length > digits.length && prefix.startsWith(digits));
  }

  find(from: string, digits: string): RouteSettings | undefined {
    return this.byOrigin.get(from)?.find(({ prefix }) => digits.startsWith(prefix));
  }
}
