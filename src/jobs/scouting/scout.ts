export interface Scout {
  readonly cell: string;
  readonly complex: boolean;
  readonly energy: number;
  readonly meanFieldEnergy: number;
}
